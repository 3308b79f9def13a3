"""The small file that tells one job what to make its outputs from."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coopris.jobs.records import are_same, read_fields


@dataclass(frozen=True)
class Recipe:
    """What one job is to do.

    Attributes:
        output: its first output, ``results/<study>/…``, by which the job is known.
        settings: all that decides its result, besides code and the results that it reads.
        channel_file: the path of the user's channels, whose digest is in ``settings``.
        user_code: the ``module:name`` of each function or class of the user's that it runs.
    """

    output: str
    settings: dict[str, Any]
    channel_file: str = ""
    user_code: list[str] = field(default_factory=list)

    @property
    def path(self) -> str:
        """Where the recipe lies.

        Each has a folder of its own. Snakemake remembers the names in a folder that it has looked
        into, and would miss a recipe that is written there later.
        """
        results, study, *folders, name = self.output.split("/")
        return "/".join(
            [results, study, "recipes", *folders, name.replace(".", "_"), "recipe.json"]
        )

    def is_same_as(self, other: "Recipe") -> bool:
        """Tell whether two recipes would be written alike."""
        return are_same(vars(self), vars(other))

    def write(self, path: Path, because: dict[str, str] | None = None) -> None:
        """Store the recipe, with a note on why its job runs, which no job reads."""
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(vars(self) | {"because": because}, indent=1) + "\n", "ascii")


def read_recipe(path: str) -> Recipe | None:
    """Return the recipe in a file, unless that is lost or damaged."""
    return read_fields(path, Recipe)
