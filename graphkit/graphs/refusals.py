"""What this engine leaves to the default one."""

from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.text.audience import option

MAX_LIST_ENTRIES = 500_000
MAX_CANONICAL_EDGES = 2_500_000
MAX_ROTATIONS = 5_000


def refusal(what: str, error: type[InputError] = InputError) -> InputError:
    leave_out = option("--engine networkx and --cross-check", "engine and cross_check")
    return error(f"the NetworkX engine does not take {what}; ask the default engine, without {leave_out}")


def require_within(size: int, limit: int, things: str) -> None:
    if size > limit:
        raise refusal(f"more than {limit:,} {things}, and this needs at least {size:,}", TooLargeError)
