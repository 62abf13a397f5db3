"""A new kind gets its refusals, fingerprint and storage from the protocol, and a slip in one is not silent."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import graphkit as gk
from graphkit.kinds.layered import LayeredKind
from graphkit.kinds.plain.kind import PlainKind
from graphkit.model.abilities import Feature
from graphkit.model.errors import SelfCheckError
from graphkit.model.kind import Kind

PLAIN = gk.Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, 1)


@dataclass(frozen=True)
class Walking(PlainKind):
    """It is not in `KINDS`."""

    limit: str = "2 km"
    minutes: tuple = (10, 20)

    def solve(self, market, side, tie_break):
        return gk.Matching.of(market, super().solve(replace(market, kind=PlainKind()), side, tie_break))

    @property
    def features(self):
        return (Feature("walking", "walking distances", frozenset()),)

    def parts(self):
        return {"walking": {"limit": self.limit}, "walking.minutes": np.array(self.minutes)}


def test_a_feature_that_allows_nothing_leaves_just_solving_and_checking():
    market = replace(PLAIN, kind=Walking())
    assert gk.audit(market, gk.solve(market).matching).stable
    assert gk.explain(market, "Ben").firms[0].cause == "past_cutoff"
    with pytest.raises(gk.InputError, match="cannot honour this market's walking distances"):
        gk.match_pair(market, "Ben", "North")


def test_every_part_counts_in_the_fingerprint():
    kinds = (PlainKind(), Walking(), Walking(limit="3 km"), Walking(minutes=(10, 21)))
    assert len({replace(PLAIN, kind=kind).fingerprint for kind in kinds}) == len(kinds)


def test_a_kind_that_would_be_read_back_as_plain_is_not_stored(tmp_path):
    with gk.open_store(tmp_path / "store") as store:
        with pytest.raises(SelfCheckError, match="another kind"):
            store.put("walking", replace(PLAIN, kind=Walking()))
        assert "walking" not in store


def test_a_layered_kind_leaves_to_its_base_whatever_it_need_not_say_itself():
    """Otherwise the default for plain lists would answer, and a rule of the base would be lost in silence."""
    its_own = {"outcome", "summary", "from_dicts", "fingerprinted", "from_parts", "graph_nodes", "graph_edges"}
    with_defaults = {name for name in vars(Kind) if not name.startswith("_")} - Kind.__abstractmethods__
    assert with_defaults - vars(LayeredKind).keys() == its_own
