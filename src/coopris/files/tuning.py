"""The record that a tuning job leaves."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from coopris.files.atomic import PathLike, write_text


class Tuning(NamedTuple):
    """Each candidate's options with its ``measures`` on ``trials``, and which is the ``best``."""

    trials: range
    candidates: Sequence[dict[str, Any]]
    measures: Sequence[dict[str, float]]
    best: int

    @property
    def chosen(self) -> dict[str, Any]:
        """The options that won."""
        return self.candidates[self.best]


def write_tuning(path: PathLike, tuning: Tuning) -> None:
    """Write the record as JSON."""
    record = {
        "chosen": tuning.chosen,
        "trials": [tuning.trials[0], tuning.trials[-1]],
        "candidates": [
            {"options": options, **measured}
            for options, measured in zip(tuning.candidates, tuning.measures, strict=True)
        ],
    }
    write_text(path, json.dumps(record, indent=2) + "\n")


def chosen_options(path: PathLike) -> dict[str, Any]:
    """Return the options that won."""
    return dict(json.loads(Path(path).read_text(encoding="utf-8"))["chosen"])
