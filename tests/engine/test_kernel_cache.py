"""A cache must never stop an answer."""

import os
import pickle
import shutil
import subprocess
import sys
from hashlib import sha256

import pytest

from graphkit.engine.compiling.private_files import is_private, read_private, write_private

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


posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix permissions")


class Trap:
    """Loading its pickle makes a folder."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def with_a_trap(warm, tmp_path):
    """A copy of the cache, and its only file, which leaves `sprung` behind when it is loaded."""
    cache = shutil.copytree(warm, tmp_path / "copy")
    (file,) = cache.rglob("*.bin")
    content = pickle.dumps(Trap(tmp_path / "sprung"))
    file.write_bytes(sha256(content).digest() + content)
    return cache, file


@posix_only
@pytest.mark.parametrize(("mode", "is_loaded"), [(0o600, True), (0o666, False)])
def test_a_file_that_others_could_write_is_replaced_unread(warm, tmp_path, mode, is_loaded):
    cache, file = with_a_trap(warm, tmp_path)
    file.chmod(mode)
    assert run_with(cache, "import os; os.umask(0)") == "[1] True"
    assert (tmp_path / "sprung").exists() == is_loaded
    assert file.stat().st_mode & 0o777 == 0o600


NAMES = ("kernels", "one", "file.bin")


@posix_only
@pytest.mark.parametrize(
    ("depth", "mode"), [(0, 0o777), (1, 0o770), (1, 0o1777), (2, 0o770), (2, 0o707), (3, 0o660), (3, 0o606)]
)
def test_nothing_is_read_from_where_others_could_write(tmp_path, depth, mode):
    write_private(tmp_path / "cache", NAMES, b"code")
    assert read_private(tmp_path / "cache", NAMES) == b"code"
    tmp_path.joinpath("cache", *NAMES[:depth]).chmod(mode)
    with pytest.raises(PermissionError):
        read_private(tmp_path / "cache", NAMES)


@pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("depth", [1, 2, 3])
def test_nothing_is_read_that_another_user_owns(tmp_path, depth):
    write_private(tmp_path, NAMES, b"code")
    os.chown(tmp_path.joinpath(*NAMES[:depth]), 4321, -1)
    with pytest.raises(PermissionError):
        read_private(tmp_path, NAMES)


@posix_only
def test_a_link_is_not_followed_and_a_sticky_folder_will_do(tmp_path):
    write_private(tmp_path, NAMES, b"code")
    tmp_path.chmod(0o1777)
    (tmp_path / "kernels" / "two").symlink_to("one")
    assert is_private(tmp_path, NAMES)
    assert not is_private(tmp_path, ("kernels", "two", "file.bin"))


def test_an_untried_numba_is_asked_only_for_what_it_promises(tmp_path):
    before = """
import sys, numba, graphkit as gk

def keep_to_numba(dispatcher, cache):
    assert sys._getframe(1).f_globals["__name__"].startswith("numba"), "a private name was set"

numba.version_info = numba.version_info._replace(short=(0, 999))
numba.core.dispatcher.Dispatcher._cache = property(lambda _: numba.core.caching.NullCache(), keep_to_numba)
market = gk.Market.from_dicts({"a": ["X", "Y"], "b": ["X"]}, {"X": ["b", "a"], "Y": ["a"]}, 1)
assert gk.solve(market).matching == {"a": "Y", "b": "X"}
"""
    assert run_with(tmp_path, before) == "[1] True"
    assert list(tmp_path.iterdir()) == []


def test_with_numba_switched_off_kernels_run_as_python(warm):
    assert run_with(warm, "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'") == "[1] False"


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
