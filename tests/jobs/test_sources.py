"""Which edits change the digest of a job's code."""

import importlib
import os
import sys

import pytest

from coopris.jobs import sources
from coopris.study.loading import allow_imports

FILES = {
    "script.py": "",
    "mine.py": "import json, numpy\nimport lab.tools.a\n\ndef f():\n    from late import x\n",
    "late.py": "import importlib, mine\nimportlib.import_module('named')\n",
    "named.py": "this is not Python",
    "lab/__init__.py": "raise SystemExit('finding a module must not run it')",
    "lab/tools/a.py": "from . import b\nfrom ..c import y\n",
    "lab/tools/b.py": "",
    "lab/c.py": "",
    "lab/unused.py": "",
    "unused.py": "",
}


@pytest.fixture
def digest(folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    allow_imports()

    def fresh():
        importlib.invalidate_caches()
        for value in vars(sources).values():
            getattr(value, "cache_clear", lambda: None)()
        return sources.code_digest(folder / "script.py", "mine:f")

    return fresh


@pytest.mark.parametrize("name", FILES)
def test_the_content_of_all_that_is_imported_counts_and_no_date(folder, digest, name):
    before = digest()
    os.utime(folder / name, (2e9, 2e9))
    assert digest() == before
    (folder / name).write_text(FILES[name] + "\n# edited")
    os.utime(folder / name, (1e9, 1e9))
    assert (digest() == before) == ("unused" in name)
    assert "mine" not in sys.modules


@pytest.mark.parametrize(
    ("text", "watched"),
    [
        ("import numpy", set()),
        ("from coopris import fit_precoders", {"blocks.py"}),
        ("import coopris\ncoopris.solve", {"blocks.py", "search.py"}),
    ],
)
def test_the_package_is_followed_as_far_as_it_is_used(folder, digest, monkeypatch, text, watched):
    (folder / "mine.py").write_text(text)
    read = []
    monkeypatch.setattr(sources, "file_digest", read.append)
    digest()
    assert {path.name for path in read} & {"blocks.py", "search.py"} == watched
    assert not any("numpy" in path.parts for path in read)


def test_the_libraries_of_another_environment_are_not_followed(folder, digest):
    library = folder / "site-packages" / "borrowed" / "__init__.py"
    library.parent.mkdir(parents=True)
    library.write_text("a = 1")
    sys.path.insert(0, str(library.parents[1]))
    (folder / "mine.py").write_text("import borrowed")
    before = digest()
    library.write_text("a = 2")
    assert digest() == before
