"""Made-up boroughs in which each school has its own policy, and the answers that the definitions give for them.

The oracle is written by hand for `RULES`, in plain Python, and shares nothing with graphkit.
"""

from dataclasses import dataclass

from tests.rulebook.tables import write_tables

RULES = {
    "distance": {"east": "x", "north": "y", "unit": "km"},
    "priority": ["care"],
    "order": {"distance": "lower"},
    "ties": "admit",
    "fallback": {"distance": "lower"},
    "policies": [
        {"at": {"kind": "girls"}, "only": {"pupil.sex": "F"}},
        {"at": {"kind": "music"}, "reserves": {"music": {"for": "plays", "seats": 1, "order": {"ticket": "higher"}}}},
        {
            "at": {"kind": "faith"},
            "priority": [{"name": "near", "if": {"distance": {"at_most": 2}}}],
            "reserves": {"faith": {"for": "faith", "seats": "50%", "hard": True}},
        },
        {"at": {"kind": ["lot", "girls"]}, "priority": [], "order": {"ticket": "lower"}},
    ],
}
KINDS = ("plain", "girls", "music", "faith", "lot")


@dataclass
class Borough:
    pupils: dict
    schools: dict
    choices: dict

    def write(self, folder):
        def lines(side, rows):
            return [",".join([side, *next(iter(rows.values()))])] + [
                ",".join(map(str, [name, *row.values()])) for name, row in rows.items()
            ]

        applied = [f"{p},{s},{n}" for p, schools in self.choices.items() for n, s in enumerate(schools, 1)]
        return write_tables(
            folder,
            pupils=lines("pupil", self.pupils),
            schools=lines("school", self.schools),
            applications=["pupil,school,rank", *applied],
        )

    def squared(self, pupil, school):
        return sum((self.pupils[pupil][axis] - self.schools[school][axis]) ** 2 for axis in "xy")

    def may_take(self, school, pupil):
        return self.schools[school]["kind"] != "girls" or self.pupils[pupil]["sex"] == "F"

    def tries(self, pupil):
        others = [s for s in self.schools if s not in self.choices[pupil] and self.may_take(s, pupil)]
        return self.choices[pupil] + sorted(others, key=lambda school: self.squared(pupil, school))

    def pools(self, school):
        kind, seats = self.schools[school]["kind"], self.schools[school]["seats"]
        reserved = {"music": min(1, seats), "faith": seats // 2}.get(kind)
        return [("open", seats)] if reserved is None else [(kind, reserved), ("open", seats - reserved)]

    def standing(self, pupil, school, pool):
        """Lower is better. None if the pool does not list the pupil."""
        facts, kind, apart = self.pupils[pupil], self.schools[school]["kind"], self.squared(pupil, school)
        if not self.may_take(school, pupil):
            return None
        if school not in self.choices[pupil]:
            return None if pool == "faith" else (2, apart)
        if pool == "faith" and facts["faith"] == "no":
            return None
        if pool == "music" and facts["plays"] == "yes":
            return (0, -facts["ticket"])
        if kind == "lot":
            return (1, facts["ticket"])
        return (1, apart > 2000**2 if kind == "faith" else facts["care"] == "no", apart)

    def keeps(self, school, pupils):
        """Each pool in turn takes those left who have fewer than its seats strictly ahead."""
        kept = set()
        for pool, seats in self.pools(school):
            listed = {p: key for p in set(pupils) - kept if (key := self.standing(p, school, pool)) is not None}
            kept |= {p for p, key in listed.items() if sum(other < key for other in listed.values()) < seats}
        return kept

    def solve(self):
        left = {pupil: self.tries(pupil) for pupil in self.pupils}
        refused = {school: set() for school in self.schools}
        while True:
            held = {pupil: schools[0] for pupil, schools in left.items() if schools}
            turned_away = set()
            for school in self.schools:
                asking = {pupil for pupil in held if held[pupil] == school}
                out = asking - self.keeps(school, asking | refused[school])
                refused[school] |= out
                turned_away |= out
            if not turned_away:
                return held
            for pupil in turned_away:
                left[pupil].pop(0)

    def errors(self, allocation):
        """By school: who is denied, and who wrongly admitted."""
        found = {}
        for school in self.schools:
            held = {pupil for pupil in allocation if allocation[pupil] == school}
            kept = self.keeps(school, held | {p for p in self.pupils if school in self._rather(p, allocation.get(p))})
            if kept != held:
                found[school] = (kept - held, held - kept)
        return found

    def _rather(self, pupil, place):
        tried = self.tries(pupil)
        return tried[: tried.index(place)] if place in tried else tried


def random_borough(rng, pupils=24):
    """It has twins, and no pupil is equally far from two schools, so that no lottery is needed."""
    schools = {
        f"S{n}": {"seats": rng.randint(0, 5), "x": rng.randrange(5000), "y": rng.randrange(5000), "kind": kind}
        for n, kind in enumerate((*KINDS, *rng.choices(KINDS, k=2)))
    }
    borough = Borough({}, schools, {})
    while len(borough.pupils) < pupils:
        name, number = f"P{len(borough.pupils)}", len(borough.pupils)
        facts = {"x": rng.randrange(5000), "y": rng.randrange(5000), "ticket": rng.randrange(1, 40)}
        if number and rng.random() < 0.2:
            facts = {key: borough.pupils[f"P{number - 1}"][key] for key in facts}
        facts |= {key: rng.choice(["yes", "no", "no"]) for key in ("care", "plays", "faith")}
        borough.pupils[name] = facts | {"sex": "FM"[number % 2]}
        if len({borough.squared(name, school) for school in schools}) < len(schools):
            del borough.pupils[name]
            continue
        borough.choices[name] = rng.sample(list(schools)[: rng.randint(3, 7)], rng.randint(number < 3, 2))
    return borough
