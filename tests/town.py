"""The three years of the manual's town."""

from graphkit.resources import data_folder

FOLDER = data_folder("examples") / "years"
YEARS = (2022, 2023, 2024)
RULES = ("--rules", FOLDER / "rules.yaml")


def town_files():
    """The arguments that give `compare` every year from its files."""
    return [*RULES, *(word for y in YEARS for word in ("--year", FOLDER / str(y), FOLDER / f"offers-{y}.csv"))]


def store_town(run):
    """As the series `town`, loaded out of order."""
    for year in reversed(YEARS):
        run("load", FOLDER / str(year), *RULES, "--name", f"town-{year}", "--series", "town", "--year", year)
        run("allocation", "import", f"town-{year}", FOLDER / f"offers-{year}.csv", "--name", "offers")
