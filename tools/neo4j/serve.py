"""Serve Neo4j Community on 127.0.0.1 without Docker, until Ctrl-C or SIGTERM.

Needs Maven and a JDK of version 17 or 21. NEO4J_PASSWORD is the password of the user `neo4j`, and
NEO4J_PORT the Bolt port (default 7687). The first run fetches Neo4j from Maven Central.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
SHORTEST_PASSWORD = 8  # Neo4j's own rule


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prepare", action="store_true", help="only download and build")
    parser.add_argument(
        "--data",
        type=Path,
        default=HERE.parents[1] / ".neo4j",
        help="where data and logs go (default: .neo4j)",
    )
    parser.add_argument("--heap", default="2g", help="the Java heap (default: 2g)")
    options = parser.parse_args()
    if options.prepare:
        class_path()
        return
    port = os.environ.get("NEO4J_PORT") or "7687"
    if not (port.isdecimal() and 0 < int(port) < 2**16):
        sys.exit(f"NEO4J_PORT must be a port number, not {port!r}.")
    if len(os.environ.get("NEO4J_PASSWORD", "")) < SHORTEST_PASSWORD:
        sys.exit(f"Set NEO4J_PASSWORD to a password of at least {SHORTEST_PASSWORD} characters.")
    command = [tool("java"), f"-Xmx{options.heap}", "-XX:+UseParallelGC", "-cp", class_path(), "Serve"]
    options.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Java takes this process's place, so signals reach it and nothing is left behind.
    os.execv(command[0], [*command, str(options.data.resolve()), port])


def class_path() -> str:
    """Download and compile, unless that was done for these very sources."""
    sources = (HERE / "pom.xml").read_bytes() + (HERE / "Serve.java").read_bytes()
    built = HERE / "target" / hashlib.sha256(sources).hexdigest()[:16]
    if not is_complete(built):
        build(built)
    return os.pathsep.join((str(built), (built / "jars.txt").read_text()))


def is_complete(built: Path) -> bool:
    jars = built / "jars.txt"
    return jars.exists() and all(Path(jar).exists() for jar in jars.read_text().split(os.pathsep))


def build(built: Path) -> None:
    maven, compiler = tool("mvn"), tool("javac")
    print("Fetching Neo4j with Maven; the first time takes a few minutes.", file=sys.stderr)
    built.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=built.parent) as scratch:
        jars = Path(scratch, "jars.txt")
        run(
            maven,
            "-B",
            "-q",
            "-f",
            HERE / "pom.xml",
            "dependency:build-classpath",
            f"-Dmdep.outputFile={jars}",
        )
        run(compiler, "-proc:none", "-cp", jars.read_text(), "-d", scratch, HERE / "Serve.java")
        # The list of jars goes last: it marks the build as complete for anyone building beside us.
        for file in (*Path(scratch).glob("*.class"), jars):
            file.replace(built / file.name)


def run(program: str, *arguments: str | Path) -> None:
    done = subprocess.run([program, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{Path(program).name} failed:\n{done.stdout}{done.stderr}")


def tool(name: str) -> str:
    return shutil.which(name) or sys.exit(f"{name} was not found. Neo4j needs Maven and a JDK (17 or 21).")


if __name__ == "__main__":
    main()
