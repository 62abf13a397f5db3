"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

from benchmarks.markets import SIZES

BENCHMARKS = [
    path.stem for path in sorted(Path(__file__).parent.glob("*.py")) if "\ndef run(" in path.read_text("utf-8")
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--sizes", default=",".join(SIZES), help="default: %(default)s")
    options = parser.parse_args()
    sizes = options.sizes.split(",")
    if unknown := (set(options.names) - set(BENCHMARKS)) | (set(sizes) - set(SIZES)):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    print(f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python {platform.python_version()}")
    for name in options.names or BENCHMARKS:
        import_module(f"benchmarks.{name}").run(sizes)


main()
