"""What made a study: its config, the code's commit and the libraries' versions."""

import platform
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray

from coopris.files.summary import summary_settings
from coopris.version import FORMAT_VERSION, __version__

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "xarray", "netCDF4", "matplotlib", "snakemake")


def _git(root: Path, *arguments: str) -> str | None:
    """Ask git about ``root`` if that is a checkout; an installed package has no commit."""
    if not (root / ".git").exists():
        return None
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()


def provenance(summary: xarray.Dataset, root: Path) -> dict[str, Any]:
    """Return the record of a study that the workflow at ``root`` has just made."""
    config = summary_settings(summary)
    changes = _git(root, "status", "--porcelain", "--untracked-files=no")
    return {
        "format_version": FORMAT_VERSION,
        "coopris_version": __version__,
        "git_commit": _git(root, "rev-parse", "HEAD"),
        "uncommitted_changes": None if changes is None else bool(changes),
        "seed": config["seed"],
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {name: version(name) for name in _LIBRARIES},
        "config": config,
    }
