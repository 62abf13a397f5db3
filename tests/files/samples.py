"""One small market, and ways to look at the result of reading it."""

from pathlib import Path

import pytest

from graphkit.files.markets import market_from
from graphkit.files.reading import Reading
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.text.audience import command_line

MARKET = Market.from_dicts(
    {"Ada": ["North", "Süd"], "Léa": ["Süd", "North"], "007": ["North"]},
    {"North": ["Léa", "007", "Ada"], "Süd": ["Ada", "Léa"]},
    {"North": 2, "Süd": 1},
)
FIRMS = "firm,capacity\nNorth,2\nSüd,1\n"
WORKER_ROWS = "Ada,North,1\nAda,Süd,2\nLéa,Süd,1\nLéa,North,2\n007,North,1\n"
FIRM_ROWS = "North,Léa,1\nNorth,007,2\nNorth,Ada,3\nSüd,Ada,1\nSüd,Léa,2\n"
LONG = {
    "firms": FIRMS,
    "worker_prefs": "worker,firm,rank\n" + WORKER_ROWS,
    "firm_prefs": "firm,worker,rank\n" + FIRM_ROWS,
}


def read(source, **options):
    """The market, and all that was said about it."""
    reading = Reading(**options)
    with command_line():
        market = market_from(source, reading)
    return market, "\n".join([*reading.notes, *reading.warnings])


def faults(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return located(caught.value)


def located(error):
    return [(fault.file and Path(fault.file).name, fault.line, fault.cause) for fault in error.faults]


def refusal(source, **options):
    """The only fault, as `file:line: cause`."""
    ((file, line, cause),) = faults(source, **options)
    return f"{file}:{line}: {cause}"
