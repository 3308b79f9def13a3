"""The kernel cache on unfriendly machines, tried on kernels that compile in a moment."""

import errno
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from helpers import ROOT, environment, python

from coopris.kernels.runtime import store
from coopris.kernels.runtime.jit import compiling, kernel

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX owners or limits")


def triple(x):
    return 3 * x


def compiles():
    """Use the kernel as a new process would; return whether the cache lacked it."""
    fresh = kernel(triple)
    with compiling("tiny"):
        assert fresh(0.5) == 1.5
    return not fresh.stats.cache_hits


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.fixture(autouse=True)
def machine(folder, monkeypatch):
    """Give the test its own home and temporary folder."""
    for name in ("home", "temporary"):
        (folder / name).mkdir()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder / "home"))
    monkeypatch.setenv("TMPDIR", str(folder / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", None)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"triple", b"tripel", 1),
    ],
    ids=["empty", "cut", "altered"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    assert compiles() and not compiles()
    for path in files(folder / "home"):
        path.write_bytes(damage(path.read_bytes()))
    assert compiles() and not compiles()
    assert not any((folder / "temporary").iterdir())


def test_each_signature_has_its_own_code():
    for _ in range(2):
        assert [repr(kernel(triple)(x)) for x in (1, 1.0, 1j)] == ["3", "3.0", "3j"]


@pytest.mark.parametrize("home", ["unwritable", "missing", "unknown"])
def test_without_a_usable_home_all_runs_share_one_temporary_folder(folder, monkeypatch, home):
    if home == "unwritable":
        (folder / "home" / ".cache").touch()  # unlike permissions, this stops root too
    else:
        (folder / "home").rmdir()
    if home == "unknown":
        monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    before = set(folder.iterdir())
    assert compiles() and not compiles()
    assert len(list((folder / "temporary").iterdir())) == 1
    assert set(folder.iterdir()) == before


@posix
def test_a_temporary_folder_that_others_can_write_is_not_trusted(folder):
    (folder / "home").rmdir()
    assert compiles()
    (spare,) = (folder / "temporary").iterdir()
    spare.chmod(0o777)
    store._warn.cache_clear()
    with pytest.warns(UserWarning, match="not this user's alone.*NUMBA_CACHE_DIR"):
        assert compiles()


@pytest.mark.slow
@posix
def test_a_full_disk_gives_the_number_one_remedy_and_no_partial_file(folder):
    script = """
import resource
from coopris.kernels.runtime.jit import compiling, kernel
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
with compiling("tiny"):
    print(kernel(lambda x: 3 * x)(2), kernel(lambda x: 4 * x)(2))
"""
    (folder / "full.py").write_text(script)
    done = python("-B", "full.py", cwd=folder)
    assert done.stdout.split() == ["6", "8"]
    assert done.stderr.count("set NUMBA_CACHE_DIR") == 1
    assert files(folder) == [folder / "full.py"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_the_cache_needs_no_locks(monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert compiles() and not compiles()


def test_a_terminal_is_told_of_compiling_but_not_of_loading(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for method in ("first", "second"):
        with compiling(method):
            kernel(triple)(1)
    assert capsys.readouterr().err == "Compiling the kernels of first, once for this machine\n"


@pytest.mark.slow
def test_kernels_compile_despite_numba_disable_jit_and_the_users_own_do_not(folder):
    script = """
import numba, numpy as np
from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import LANES, load, total
add = helper(lambda x: total(load(x, (0,))))
print(kernel(lambda x: add(x) / max(len(x), LANES))(np.ones((1, LANES))))
print(type(numba.njit(lambda: 0)).__name__)
"""
    (folder / "disabled.py").write_text(script)
    done = python("disabled.py", cwd=folder, env=environment(NUMBA_DISABLE_JIT="1"))
    assert done.stdout.split() == ["1.0", "function"]


CHANGES = {
    "an import is gone": "del numba.core.runtime.rtsys",
    "loading has changed": "CompileResult._rebuild = classmethod(lambda cls: None)",
    "saving has changed": "del CompileResult._reduce",
    "the hook is renamed": "del numba.core.caching.NullCache.save_overload, "
    "numba.core.caching._Cache.save_overload; Dispatcher.compile = compile_without_a_cache",
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_when_numba_s_internals_change_kernels_compile_and_one_warning_says_so(folder, change):
    script = """
import sys, warnings
import numba.core.caching, numba.core.runtime
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher

def compile_without_a_cache(self, signature):
    self.add_overload(result := self._compiler.compile(signature, None))
    return result.entry_point

numba.njit(lambda: 0)()  # Numba finishes its own imports.
exec(sys.argv[1])
warnings.simplefilter("always")
from coopris.kernels.runtime.jit import kernel
print(kernel(lambda x: 3 * x)(2), kernel(lambda x: 4 * x)(2))
"""
    (folder / "changed.py").write_text(script)
    if change == "loading has changed":
        assert not python("changed.py", "pass", cwd=folder).stderr
    done = python("changed.py", CHANGES[change], cwd=folder)
    assert done.stdout.split() == ["6", "8"]
    assert done.stderr.count("the kernel cache does not work with Numba") == 1


@pytest.mark.slow
def test_an_edit_to_a_helper_in_a_subfolder_reaches_its_callers(folder):
    package = Path(shutil.copytree(ROOT / "src" / "coopris", folder / "src" / "coopris"))
    inner = package / "kernels" / "inner"
    inner.mkdir()
    imports = "from coopris.kernels.runtime.jit import helper, kernel\n"
    (inner / "caller.py").write_text(
        f"{imports}from .callee import value\nprint(kernel(lambda: value())())"
    )
    for value in ("1", "22"):
        (inner / "callee.py").write_text(f"{imports}value = helper(lambda: {value})")
        done = python(
            "-m", "coopris.kernels.inner.caller", cwd=folder, env=environment(package.parent)
        )
        assert done.stdout.strip() == value
