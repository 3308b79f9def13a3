"""Which commit the code comes from."""

import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

from coopris.version import __version__

_COMPUTING = ("src", "workflow", "config", "paper", "Snakefile", "requirements.lock")


def _git(root: Path, *arguments: str) -> str | None:
    """Ask git about ``root`` if that is a checkout; an installed package has no commit."""
    if not (root / ".git").exists():
        return None
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()


class Revision(NamedTuple):
    """The commit of a checkout, and whether its files differ from that. Both may be unknown."""

    commit: str | None
    has_changes: bool | None

    @property
    def text(self) -> str:
        """It, as a report names it."""
        if self.commit is None:
            return f"version {__version__}"
        return f"commit {self.commit[:7]}" + (
            " with uncommitted changes" if self.has_changes else ""
        )


@cache  # so that one run names one state
def revision(root: Path, *paths: str) -> Revision:
    """Return the state of some paths of a checkout, or else of all that computes its results."""
    changes = _git(root, "status", "--porcelain", "--", *(paths or _COMPUTING))
    return Revision(_git(root, "rev-parse", "HEAD"), None if changes is None else bool(changes))
