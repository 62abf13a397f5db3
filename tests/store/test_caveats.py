"""What a market's files do not show is still said once it has been stored."""

from dataclasses import replace

import graphkit as gk
from graphkit.model.caveats import Caveats
from tests.store.samples import SCHOOLS

CAVEATS = Caveats(cut_lists=True, audit_note="Rows may be missing.")


def test_the_caveats_outlast_the_store_and_reach_the_look_up(store, clear_cache, tmp_path):
    store.put("m", SCHOOLS.with_details(replace(SCHOOLS.details, caveats=CAVEATS)))
    clear_cache()
    market = store.get("m")
    assert market.details.caveats == CAVEATS
    for allocation in ({"Ada": "North"}, None):
        gk.write_report(market, tmp_path / "page.html", allocation=allocation, lookup=True)
        page = (tmp_path / "page.html").read_text(encoding="utf-8")
        look_up = page[page.index('<section id="lookup"') : page.index('id="lookup-search"')]
        assert "The lists are cut" in look_up
        assert (CAVEATS.audit_note in look_up) == (allocation is not None)
