"""The pools and criteria that an allocation states, held against the records."""

import pytest
from python_calamine import CalamineWorkbook

import graphkit as gk

FILES = {
    "schools.csv": "school,seats\nNorth,3\nSouth,2\n",
    "pupils.csv": (
        "pupil,name,low_income,sibling_at,attends,lottery\n"
        "P1,Ada Sato,Y,North,,1\nP2,Ben Fell,N,North,,2\nP3,Cy Haas,N,,,3\nP4,Di Ortiz,N,,,4\nP5,Ed Kim,N,,,5\n"
    ),
    "applications.csv": "pupil,school,rank\nP1,North,1\nP2,North,1\nP3,North,1\nP4,North,1\nP4,South,2\nP5,South,1\n",
}
CLASSES = {
    "priority": [
        {"name": "looked after", "if": {"lottery": {"above": 99}}},
        {"name": "sibling", "if": {"sibling_at": {"same_as": "school"}}},
    ],
    "order": {"lottery": "lower"},
}
SOFT = CLASSES | {"reserves": {"low income": {"for": "low_income", "seats": 1}}}
HARD = CLASSES | {"reserves": {"low income": {"for": "low_income", "seats": 1, "hard": "yes"}}}
PLACES = ("P1,North", "P2,North", "P3,North", "P4,South", "P5,South")
POOLS = ("low income", "open", "open", "low income", "open")
"""Under SOFT. Nobody eligible wants South, so its reserve goes to P4."""


@pytest.fixture
def town(tmp_path):
    (folder := tmp_path / "town").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def offers(tmp_path):
    def write(heading, *cells, places=PLACES):
        rows = "".join(f'{place},"{cell}"\n' for place, cell in zip(places, cells, strict=True))
        (tmp_path / "offers.csv").write_text(f"pupil,school,{heading}\n{rows}")
        return tmp_path / "offers.csv"

    return write


@pytest.fixture
def audited(town):
    def audit(rules, path, loader=None, **options):
        market = gk.read_market(town, rules=rules)
        return gk.audit(market, gk.read_allocation(path, market, loader=loader), **options)

    return audit


def stated(answer, role):
    return answer.to_dict()["stated"][role]


def unsupported(answer, role):
    return [(each["worker"], each["reason"], each["supported"]) for each in stated(answer, role)["unsupported"]]


class TestPools:
    def test_true_pools_in_any_case_are_followed(self, audited, offers):
        answer = audited(SOFT, offers("Pool", *map(str.upper, POOLS)))
        expected = {"column": "Pool", "checked": 5, "unsupported": [], "overfull": [], "worked_out": []}
        assert (stated(answer, "pools"), answer.check.follows_record) == (expected, True)
        assert "The column 'Pool' gives the pool of 5 places: the records support them." in str(answer)

    def test_a_pool_that_the_firm_lacks(self, audited, offers):
        answer = audited(SOFT, offers("Pool", "staff", *POOLS[1:]))
        assert unsupported(answer, "pools") == [("P1", "no_such_pool", ["low income", "open"])]
        assert answer.stable

    @pytest.mark.parametrize("rules", [SOFT, HARD])
    def test_a_reserved_seat_given_to_another_ahead_of_someone_eligible(self, audited, offers, rules):
        answer = audited(rules, offers("Pool", "open", "open", "low income", places=PLACES[:3]))
        assert unsupported(answer, "pools") == [("P3", "not_eligible", ["open"])]

    def test_a_hard_reserve_has_no_seat_to_spare(self, audited, offers):
        assert unsupported(audited(HARD, offers("Pool", *POOLS)), "pools") == [("P4", "not_eligible", ["open"])]

    def test_a_pool_that_is_overfull_as_stated(self, audited, offers):
        answer = audited(SOFT, offers("Pool", "open", *POOLS[1:]))
        assert stated(answer, "pools")["overfull"] == [{"firm": "North", "pool": "open", "seats": 2, "stated": 3}]
        assert (answer.stable, unsupported(answer, "pools")) == (True, [])

    def test_pools_filled_in_another_order_are_not_dropped_in_silence(self, audited, offers):
        answer = audited(SOFT, offers("Pool", *POOLS[:3], "open", "low income"))
        assert (stated(answer, "pools")["worked_out"], unsupported(answer, "pools")) == (["South"], [])
        assert "At South, the seats and rules given would fill the pools in another way" in str(answer)

    def test_a_tie_that_is_admitted_overfills_no_pool(self, tmp_path):
        lists = {"North": {"local": ["Ada"], "open": [["Ben", "Cy"]]}}
        wishes = {worker: ["North"] for worker in ("Ada", "Ben", "Cy")}
        market = gk.Market.from_dicts(wishes, lists, {"North": {"local": 1, "open": 1}})
        (path := tmp_path / "offers.csv").write_text("worker,firm,pool\nAda,North,local\nBen,North,open\nCy,North,open")

        def overfull(market):
            return [
                each["pool"] for each in stated(gk.audit(market, gk.read_allocation(path, market)), "pools")["overfull"]
            ]

        assert (overfull(market), overfull(market.with_ties("admit"))) == (["open"], [])

    def test_a_market_without_pools_says_so(self, audited, offers):
        answer = audited(CLASSES, offers("Pool", *POOLS))
        assert stated(answer, "pools")["checked"] == 0
        assert "gives pools, but this market has none" in str(answer)

    def test_our_own_pools_are_mentioned_only_where_they_do_not_hold(self, town):
        soft, hard = (gk.read_market(town, rules=rules) for rules in (SOFT, HARD))
        solved = gk.solve(soft).matching
        assert "stated" not in gk.audit(soft, solved).to_dict()
        assert unsupported(gk.audit(hard, solved), "pools") == [("P4", "not_eligible", ["open"])]


class TestCriteria:
    @pytest.mark.parametrize("rules", [CLASSES, SOFT])
    def test_another_class_than_the_records_give(self, audited, offers, rules):
        answer = audited(rules, offers("Criterion", "Sibling", "everyone else", "SIBLING", "looked after", "N/A"))
        found = {worker: supported[0] for worker, _, supported in unsupported(answer, "criteria")}
        assert found == {"P2": "sibling", "P3": "everyone else", "P4": "everyone else"}
        assert (answer.stable, stated(answer, "criteria")["checked"]) == (True, 4)

    def test_a_reserve_is_a_criterion_for_the_eligible_and_for_a_seat_to_spare(self, audited, offers):
        answer = audited(SOFT, offers("Offered under", "low income, sibling", "open", *["low income"] * 3))
        assert unsupported(answer, "criteria") == [
            ("P3", "other_class", ["everyone else", "open"]),
            ("P5", "other_class", ["everyone else", "open"]),
        ]

    def test_a_reserve_is_no_criterion_for_someone_who_took_it_from_the_eligible(self, audited, offers):
        answer = audited(SOFT, offers("Criterion", "low income", "", "", places=("P2,North", "P3,North", "P4,North")))
        assert unsupported(answer, "criteria") == [("P2", "other_class", ["sibling", "open"])]

    def test_a_guarantee(self, town, audited, offers):
        (town / "pupils.csv").write_text(FILES["pupils.csv"].replace("N,,,4", "N,,North,4"))
        path = offers("Criterion", "guarantee", "Guaranteed place", places=("P3,North", "P4,North"))
        answer = audited(CLASSES | {"guarantee": {"at": "attends"}}, path)
        assert [worker for worker, *_ in unsupported(answer, "criteria")] == ["P3"]
        assert stated(answer, "criteria")["checked"] == 2

    @pytest.mark.parametrize("rules", [CLASSES, SOFT])
    def test_a_place_that_was_not_applied_for(self, audited, offers, rules):
        answer = audited(rules, offers("Criterion", "sibling", places=["P1,South"]))
        assert unsupported(answer, "criteria") == [("P1", "not_listed", [])]

    def test_unknown_words_are_said_once_until_a_plan_maps_them(self, audited, offers):
        path = offers("Criterion", "sibling", "SIB", "SIB", "distance", "")
        answer = audited(CLASSES, path)
        assert (stated(answer, "criteria")["unknown"], unsupported(answer, "criteria")) == (
            {"SIB": 2, "distance": 1},
            [],
        )
        assert str(answer).count("'SIB' (2 places)") == 1
        steps = [{"replace": {"Criterion": {"SIB": "sibling", "distance": "everyone else"}}}]
        plan = {"tables": [{"steps": steps, "worker": "pupil", "placed_at": "school", "criterion": "Criterion"}]}
        assert unsupported(audited(CLASSES, path, plan), "criteria") == [("P3", "other_class", ["everyone else"])]

    def test_a_market_without_classes_says_so(self, audited, offers):
        answer = audited({"order": {"lottery": "lower"}}, offers("Priority group", *["sibling"] * 5))
        assert stated(answer, "criteria") == {
            "column": "Priority group",
            "checked": 0,
            "unsupported": [],
            "known": [],
            "unknown": {},
        }
        assert "this market has no classes of priority" in str(answer)

    @pytest.mark.parametrize("rules", [CLASSES, SOFT])
    def test_a_later_round_has_the_same_classes(self, audited, offers, rules):
        path = offers("Criterion", "sibling", "sibling", "sibling", "everyone else", "everyone else")
        answer = audited(rules, path, previous={"P1": "North", "P3": "North"})
        assert [worker for worker, *_ in unsupported(answer, "criteria")] == ["P3"]


class TestShown:
    @pytest.fixture
    def path(self, offers):
        return offers("Criterion", "sibling", "sibling", "sibling", "<b>medical</b>", "everyone else")

    def test_the_workbook_has_the_findings_and_the_column(self, audited, path, tmp_path):
        gk.write_tables(audited(CLASSES, path), tmp_path / "audit.xlsx")
        book = CalamineWorkbook.from_path(tmp_path / "audit.xlsx")
        assert book.get_sheet_by_name("Stated").to_python()[1:] == [
            ["P3", "Cy Haas", "North", "criterion", "sibling", "other_class", "give everyone else"]
        ]
        headings, first, *_ = book.get_sheet_by_name("Pupils").to_python()
        assert first[headings.index("Criterion")] == "sibling"

    @pytest.mark.parametrize("previous", [None, {"P1": "North"}])
    def test_the_column_makes_groups(self, audited, path, previous):
        groups = audited(CLASSES, path, previous=previous).by("criterion").to_dict()["groups"]["workers"]
        assert {row["value"]: row["placed"] for row in groups} == {
            "<b>medical</b>": 1,
            "everyone else": 1,
            "sibling": 3,
        }

    def test_the_page_has_them_and_an_anonymous_one_only_the_count(self, town, path, tmp_path):
        market = gk.read_market(town, rules=CLASSES)

        def page(**options):
            gk.write_report(market, tmp_path / "page.html", allocation=gk.read_allocation(path, market), **options)
            return (tmp_path / "page.html").read_text()

        named, anonymous = page(by="Criterion", individuals=True), page(anonymize=True)
        assert all(
            text in named for text in ("Cy Haas", "criterion sibling", "&lt;b&gt;medical", "Pupils by Criterion")
        )
        assert "<b>medical" not in named
        assert "the records do not support 1." in anonymous
        assert not any(text in anonymous for text in ("Haas", "sibling", "medical"))
        with pytest.raises(gk.InputError, match="no column 'Criterion'"):
            page(anonymize=True, by="Criterion")
