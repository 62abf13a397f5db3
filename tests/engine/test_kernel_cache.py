"""A cache must never stop an answer."""

import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.compiler

PROGRAM = """
import numpy as np
from graphkit.engine.kernels import graph
from graphkit.engine.compiling import jit

one = np.array([0, 1], dtype=np.int32)
print(graph.applications_at(graph.Graph(*[one] * 6), np.array([-1], dtype=np.int32)), jit._compiler_started)
"""


def run_with(cache, before="", mode="compiled"):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "GRAPHKIT_KERNELS": mode}
    done = subprocess.run([sys.executable, "-c", before + PROGRAM], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    cache = tmp_path_factory.mktemp("kernels")
    assert run_with(cache) == "[1] True"
    return cache


def test_a_warm_cache_spares_the_compiler(warm):
    assert run_with(warm) == "[1] False"


def test_a_damaged_file_is_compiled_again_and_mended(warm, tmp_path):
    cache = shutil.copytree(warm, tmp_path / "copy")
    (file,) = cache.rglob("*.bin")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 0xFF
    file.write_bytes(content)
    assert [run_with(cache), run_with(cache)] == ["[1] True", "[1] False"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_nothing_behind(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert run_with(tmp_path / "kernels", full) == "[1] True"
    assert [path for path in (tmp_path / "kernels").rglob("*") if path.is_file()] == []


def test_little_work_on_large_arrays_is_not_worth_compiling(tmp_path):
    before = """
import sys, graphkit as gk
market = gk.generate("uniform", workers=15_000, firms=300, list_length=5)
gk.match_pair(market, market.workers[0], market.worker_ranking(market.workers[0])[0])
assert "numba" not in sys.modules
"""
    assert run_with(tmp_path, before, mode="") == "[1] False"
