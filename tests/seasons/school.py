"""Rules for the market of the `one_school` fixture, and answers as one line of text."""

BY_LOT = {"order": {"lottery": "lower"}}
NEEDS = BY_LOT | {
    "reserves": {"needs": {"for": "eligible", "seats": 1, "hard": "yes"}},
    "pool_order": ["open", "needs"],
}


def share(seats, **more):
    return BY_LOT | {"reserves": {"kept": {"for": "eligible", "seats": seats}}} | more


def words(answer):
    return " ".join(str(answer).split())
