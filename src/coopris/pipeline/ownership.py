"""Keep a run from replacing what is not its own: another config's results, or a user's edits."""

import json
import os
import shutil
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from coopris.errors import InputError, InputWarning
from coopris.files.atomic import PathLike, write_text
from coopris.files.config import read_mapping
from coopris.installation import workflow_root
from coopris.jobs.records import fingerprint, read_record
from coopris.jobs.sources import below, content_digest

_NOT_FOR_EDITING = (".nc", ".json")


class Owner(NamedTuple):
    """The config file that a folder of results belongs to. It may be moved or edited, not both."""

    path: str
    sha256: str


def owner_among(paths: Sequence[PathLike], study: str) -> Owner:
    """Return the config that has given a study its name, or else the first."""
    naming = (p for p in reversed(paths) if Path(p).stem == study or "name" in read_mapping(p))
    path = os.path.realpath(next(naming, paths[0]))
    shipped = below(path, workflow_root() / "config")
    name = f"the shipped {shipped}" if shipped else below(path, os.getcwd()) or path
    return Owner(name, content_digest(path))


def _marker(study: str) -> Path:
    return Path("results", study, "records", "owner")


def require_owner(study: str, owner: Owner) -> None:
    """Raise if the folder of a study holds the results of another config."""
    marker = _marker(study)
    known = Owner(**json.loads(marker.read_bytes())) if marker.exists() else owner
    if known.path != owner.path and known.sha256 != owner.sha256:
        raise InputError(
            f"results/{study} belongs to {known.path}, and {owner.path} would replace it. Give one "
            f"of them another name, with the key name. If they are one study, delete {marker}"
        )


def claim(study: str, owner: Owner) -> None:
    """Note whose the folder of a study is, unless another run has taken it meanwhile."""
    require_owner(study, owner)
    _marker(study).parent.mkdir(parents=True, exist_ok=True)
    write_text(_marker(study), json.dumps(owner._asdict()))


def protect_edits(outputs: Iterable[str], run: str) -> None:
    """Raise if the user has edited one of the figures and tables that are about to be made anew.

    Of a file without a record nobody can tell, so a copy of it is kept.
    """
    paths = sorted(p for p in outputs if not p.endswith(_NOT_FOR_EDITING) and os.path.isfile(p))
    records = {path: read_record(path) for path in paths}
    if edited := [p for p, made in records.items() if made and made.outputs[p] != fingerprint(p)]:
        raise InputError(
            f"{', '.join(edited)} has been edited, and this run would replace it. Rename it to "
            "keep your changes, or delete it"
        )
    for path in (Path(path) for path, made in records.items() if made is None):
        kept = Path(*path.parts[:2], "replaced", run)
        kept.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, kept)
        message = f"some files had no record of what made them, so {kept} keeps a copy of each"
        warnings.warn(message, InputWarning, stacklevel=1)
