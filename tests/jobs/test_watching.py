"""Which of a user's files a job follows, however its code comes by them."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from helpers import ROOT, environment, python
from launching import Snakemake

import coopris
from coopris.jobs.recipes import Recipe, read_recipe
from coopris.jobs.records import read_record
from coopris.jobs.sources import state_of
from coopris.pipeline.freshness import Freshness

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("watching")]

SOLUTION = "results/s/solutions/base/flat/30dBm/trials_0-0.nc"
METHOD = """
import glob, os, pathlib, sqlite3, sys, tempfile
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import coopris, packaging.version, tqdm

sys.path.append("lib")
try:
    import faster
except ImportError:
    pass

def flat(problem, table):
    np.loadtxt("plain.txt"), np.memmap("mapped.bin", dtype=float)[0]
    ThreadPoolExecutor(1).submit(np.loadtxt, "threaded.txt").result()
    glob.glob("measured/*.txt"), os.path.exists("flag"), pathlib.Path("other flag").is_file()
    sqlite3.connect("table.db").execute("select * from loss").fetchall()
    pathlib.Path.home().joinpath(".cache", "lab.txt").read_text()
    try:
        open("optional.txt")
    except FileNotFoundError:
        pass

    with tempfile.TemporaryDirectory() as scratch:
        os.system(f"echo 1 > '{scratch}/answer.txt'")
        np.loadtxt(f"{scratch}/answer.txt")
    if not os.path.exists("notes.txt"):
        pathlib.Path("notes.txt").write_text("1")
    np.loadtxt("notes.txt")
    return coopris.Design(np.zeros(problem.channels.sizes[1:4]))
"""
READ = ["plain.txt", "threaded.txt", "mapped.bin", "table.db", ".cache/lab.txt", "named.bin"]
DECLARED = ["hidden.h5", "tables/deep/a.h5"]
OTHERS = ["measured/a.txt", "other flag", "lib/unused.py"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watching")
    for name in (*READ, *DECLARED, *OTHERS):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("" if name == "table.db" else "1       ")
    with closing(sqlite3.connect(folder / "table.db")) as database:
        database.execute("create table loss (value)")
    (folder / "mine.py").write_text(METHOD)
    config = {"trials": 1, "power_dbm": 30, "scenario": {"elements": 2, "subcarriers": 1}}
    config["schemes"] = [
        {"method": "mine:flat", "surface": "none", "options": {"table": "named.bin"}}
    ]
    config["depends_on"] = ["hidden.h5", "tables"]
    (folder / "s.yaml").write_text(json.dumps(config))
    options = ("-s", ROOT / "Snakefile", "--cores", 1, "--configfile", "s.yaml")
    env = environment(HOME=str(folder), XDG_CACHE_HOME="")
    Snakemake(SOLUTION, *options, cwd=folder, env=env).finish()
    return folder


@pytest.fixture
def why_outdated(built, folder):
    shutil.copytree(built, folder, dirs_exist_ok=True)
    return lambda: Freshness().why_outdated(read_recipe(Recipe(SOLUTION, {}).path))


@pytest.mark.parametrize(
    ("path", "source"),
    [
        *((name, name) for name in READ),
        ("hidden.h5", "hidden.h5"),
        ("tables/deep/a.h5", "tables"),
        ("tables/new.h5", "tables"),
        ("measured/b.txt", "the list of files in measured"),
        ("optional.txt", "the presence of optional.txt"),
        ("flag", "the presence of flag"),
        ("lib/faster.py", "the presence of lib/faster.py"),
        ("faster.py", "the file that 'import faster' finds"),
    ],
)
def test_a_file_that_is_changed_or_new_is_the_reason_for_a_rerun(why_outdated, path, source):
    assert why_outdated() is None
    Path(path).write_text("2       ")
    assert why_outdated() == f"{source} has changed"


@pytest.mark.parametrize("path", ["plain.txt", "measured/a.txt", "other flag", "hidden.h5"])
def test_so_is_one_that_has_gone(why_outdated, path):
    os.remove(path)
    assert path.removesuffix("/a.txt") in why_outdated()


def test_the_job_s_own_files_and_those_that_it_never_asked_for_are_no_reason(why_outdated):
    for path in ("notes.txt", "lib/unused.py", "lib/new.py", "new.py", "measured/.DS_Store"):
        Path(path).write_text("2")
    assert why_outdated() is None


def test_the_solution_names_the_files_and_the_record_the_libraries(why_outdated):
    files = json.loads(coopris.load_solution(SOLUTION).sources)["user_files"]
    assert set(files) == {*READ, "mine.py", "hidden.h5", "tables"}
    sources = read_record(SOLUTION).sources
    assert sources["library:numpy"] == np.__version__
    assert {"library:tqdm", "library:packaging"} <= set(sources) and "library:pytest" not in sources


WATCHED = """
import json, os, pathlib, sys
from coopris.jobs import loaded
from coopris.jobs.watching import Watcher

watcher = Watcher([], [])
watcher.start()
import tools
{more}
print(json.dumps([tools.SHARE, watcher.stop(), loaded.package_keys()]))
"""


def test_neither_a_link_to_the_package_nor_bytecode_elsewhere_hides_a_source(folder):
    (folder / "link").symlink_to(ROOT / "src")
    env = environment(folder / "link", PYTHONPYCACHEPREFIX=str(folder / "bytecode"))
    env["PYTHONPATH"] += os.pathsep + str(Path(np.__file__).parents[1])
    for share, script in ((1, "import tools"), (2, WATCHED.format(more=""))):
        Path("tools.py").write_text(f"SHARE = {share}")
        os.utime("tools.py", (1e9, 1e9))  # Python would trust the first one's bytecode
        done = python("-S", "-c", script, cwd=folder, env=env)
    share, files, package = json.loads(done.stdout)
    assert share == 2 and [key for key in files if key.startswith("file:")] == ["file:tools.py"]
    assert {"coopris:jobs/watching.py", "coopris:jobs/__init__.py"} <= set(package)


def test_what_another_program_changes_between_two_uses_is_marked(folder):
    more = """
def use():
    os.listdir("data"), open("a.txt"), os.path.exists("b.txt") and open("b.txt")
use(), os.system("echo 2 | tee a.txt b.txt > data/c.txt"), use()
"""
    Path("data").mkdir()
    Path("a.txt").write_text("1")
    Path("tools.py").write_text("SHARE = 1")
    files = json.loads(python("-c", WATCHED.format(more=more), cwd=folder).stdout)[1]
    mixed = {key for key, state in files.items() if state == "changed while it was in use"}
    assert mixed == {"listing:data", "file:a.txt", "file:b.txt"}


READERS = {
    "h5py.File('data/a.h5')": "file:data/a.h5",
    "h5py.File('data/a.h5', 'r+').close()": "file:data/a.h5",
    "netCDF4.Dataset('data/a.nc')": "file:data/a.nc",
    "xarray.load_dataset('data/a.nc', engine='netcdf4')": "file:data/a.nc",
    "pathlib.Path('link').resolve()": "presence:link",
    "subprocess.run('cat data/a.txt', shell=True, capture_output=True)": "file:data/a.txt",
    "multiprocessing.get_context('spawn').Process(target=int).start()": "file:beside.npy",
}


@pytest.mark.parametrize("statement", READERS)
def test_what_python_itself_does_not_open_is_followed(folder, statement):
    Path("data").mkdir()
    Path("link").symlink_to("data")
    for name in ("tools.py", "data/a.txt", "beside.npy"):
        Path(name).write_text("SHARE = 1")
    for name in ("data/a.nc", "data/a.h5"):
        netCDF4.Dataset(name, "w").close()
    more = "import h5py, multiprocessing, netCDF4, subprocess\n"
    more += "import xarray\n" * ("xarray" in statement)
    more += "h5py.File('made.h5', 'w').close(), netCDF4.Dataset('made.h5').close()\n"
    seen = json.loads(python("-c", WATCHED.format(more=more + statement), cwd=folder).stdout)[1]
    assert READERS[statement] in seen and "file:made.h5" not in seen
    assert ("file:beside.npy" in seen) == ("process" in statement)
    assert all(state_of(key) == state for key, state in seen.items())
    assert seen.get("presence:link") in (None, "present, a link to data")
