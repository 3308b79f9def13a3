"""What made a study: its config, the user's files, the commit and the libraries' versions."""

import json
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray

from coopris.files.privacy import text_without_folders
from coopris.files.summary import summary_settings
from coopris.jobs.records import Record
from coopris.jobs.revision import revision
from coopris.jobs.sources import LIBRARY, PACKAGE_FILE, USER_FILE, named
from coopris.version import FORMAT_VERSION, __version__

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "xarray", "netCDF4", "matplotlib", "snakemake")


def provenance(summary: xarray.Dataset, root: Path, made: Record, channels: str) -> dict[str, Any]:
    """Return what made a study, from its summary's record and the path of its ``channels``."""
    paths = [channels, *map(os.path.abspath, named(made.sources, USER_FILE))]
    config = summary_settings(summary)
    commit, has_changes = revision(root)
    return {
        "format_version": FORMAT_VERSION,
        "coopris_version": __version__,
        "git_commit": commit,
        "uncommitted_changes": has_changes,
        "seed": config["seed"],
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {name: version(name) for name in _LIBRARIES} | named(made.sources, LIBRARY),
        "coopris_files": named(made.sources, PACKAGE_FILE),
        **json.loads(summary.attrs.get("sources", "{}")),
        "warnings": [text_without_folders(text, paths) for text in made.warnings],
        "config": config,
    }
