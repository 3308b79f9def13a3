"""Which files a command's ``--out`` may replace: only those that the same command has made."""

import os
import warnings
from contextlib import suppress
from pathlib import Path

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.files.opening import open_source
from coopris.files.solutions import stored_settings

CHANNELS, SOLUTION, LAYOUT = "channels that coopris drew", "a solution of ours", "a layout of ours"
LAYOUT_CREATOR = "coopris plot"
"""How the picture of a layout names the program that made it."""


def require_replaceable(path: PathLike, kind: str) -> None:
    """Raise if there is a file at ``path``, unless it is empty or holds this ``kind`` of output."""
    if os.path.isfile(path) and os.path.getsize(path) and _kind_of(path) != kind:
        raise InputError(
            f"{path} exists, and holds something else than {kind}. Give --out another name, or add "
            "--force to replace it"
        )


def _kind_of(path: PathLike) -> str | None:
    with suppress(InputError, OSError), warnings.catch_warnings(action="ignore"):
        if Path(path).suffix.lower() in (".png", ".pdf"):
            return LAYOUT if LAYOUT_CREATOR.encode() in Path(path).read_bytes() else None
        with open_source(path) as source:
            settings = stored_settings(source) if source.is_ours else {}
            # What a user has only saved through coopris has neither a scenario nor a method.
            if source.holds("direct"):
                return CHANNELS if "scenario" in settings else None
            return SOLUTION if source.holds("precoder") and "method" in settings else None
    return None
