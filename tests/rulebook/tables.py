"""Small markets as CSV files, for tests of how rules read them."""

import warnings

import graphkit as gk


def write_tables(folder, **tables):
    """Each table is a list of lines."""
    folder.mkdir(exist_ok=True)
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def read_with_warnings(source, rules):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gk.InputWarning)
        market = gk.read_market(source, rules=rules)
    return market, " ".join(str(warning.message) for warning in caught)
