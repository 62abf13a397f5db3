"""Install graphkit with the lowest versions that it declares, in a scratch folder, and use it."""

import os
import re
import subprocess
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXAMPLE = str(ROOT / "examples" / "riverside.yaml")


def main() -> None:
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    floors = (re.match(r"([\w-]+)>=([\d.]+)", requirement) for requirement in declared)
    lowest = [f"{floor[1]}=={floor[2]}" for floor in floors if floor]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder, "venv"), with_pip=True)
        programs = Path(folder, "venv", "Scripts" if os.name == "nt" else "bin")
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment |= dict.fromkeys(("GRAPHKIT_STORE", "GRAPHKIT_CACHE", "NUMBA_CACHE_DIR"), str(Path(folder, "data")))

        def run(program: str, *words: str, **variables: str) -> None:
            command = [programs / program, *words]
            subprocess.run(command, cwd=folder, env=environment | variables, stdout=subprocess.DEVNULL, check=True)

        run("pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check", str(ROOT), *lowest)
        run("graphkit", "demo")
        run("graphkit", "cypher", "riverside", "demand-per-seat")
        run("graphkit", "solve", EXAMPLE, "--cross-check", "--output", "results.xlsx")
        run("graphkit", "validate", str(ROOT / "examples" / "district.xlsx"))
        run("graphkit", "plan", EXAMPLE, "--place-everyone")
        for _ in ("compiling", "from the cache"):
            run("graphkit", "match-pair", EXAMPLE, "Ada", "Hilltop", GRAPHKIT_KERNELS="compiled")
    print(f"The lowest versions work: {', '.join(lowest)}")


if __name__ == "__main__":
    main()
