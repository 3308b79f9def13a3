"""The record that a tuning job leaves."""

import json
from pathlib import Path
from typing import Any

from coopris.files.atomic import PathLike


def chosen_options(path: PathLike) -> dict[str, Any]:
    """Return the options that won."""
    return dict(json.loads(Path(path).read_text(encoding="utf-8"))["chosen"])
