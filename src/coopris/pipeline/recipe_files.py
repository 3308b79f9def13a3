"""Put each job's recipe on disk, where Snakemake reads from it whether the job is due."""

import os
import tempfile
from pathlib import Path

from coopris.jobs.recipes import Recipe, read_recipe
from coopris.pipeline.freshness import Freshness
from coopris.pipeline.snakemake_internals import standing_for

_COARSEST_DATE_SECONDS = 2


class RecipeFiles:
    """Writes the recipes of one run.

    The recipe of a result that is not current is written anew, so Snakemake runs its job as it
    would for any updated input. A command that ``only_looks`` must not disturb a run under way, so
    it writes to a temporary folder instead.

    Attributes:
        asked_for: each recipe that a rule has asked for, by its output.
        reasons: why each job that is due has to run, by the path of its recipe.
    """

    def __init__(self, run: str, only_looks: bool) -> None:
        self.freshness = Freshness()
        self.asked_for: dict[str, Recipe] = {}
        self.reasons: dict[str, str] = {}
        self._run, self._paths = run, dict[str, str]()
        self._aside = tempfile.TemporaryDirectory(prefix="coopris-") if only_looks else None

    def provide(self, recipe: Recipe) -> str:
        """Return the path of a file that holds ``recipe``."""
        if recipe.output not in self._paths:
            self.asked_for[recipe.output] = recipe
            self._paths[recipe.output] = self._write(recipe)
        return self._paths[recipe.output]

    def _write(self, recipe: Recipe) -> str:
        reason = self.freshness.why_outdated(recipe)
        stored = None if reason else read_recipe(recipe.path)
        if stored and (self._aside or stored.is_same_as(recipe)):
            return recipe.path
        path = Path(self._aside.name if self._aside else "", recipe.path)
        # Snakemake passes over a newer input whose checksum it knows. The run's name changes that.
        recipe.write(path, {"reason": reason, "run": self._run} if reason else None)
        if reason:
            self.reasons[recipe.path] = reason
            self._date_after_outputs(path, recipe)
        return standing_for(path.as_posix(), recipe.path) if self._aside else recipe.path

    def _date_after_outputs(self, path: Path, recipe: Recipe) -> None:
        """Outputs that another machine has dated may seem to come from the future."""
        record = self.freshness.record_of(recipe.output)
        outputs = filter(os.path.exists, record.outputs if record else [recipe.output])
        latest = max(map(os.path.getmtime, outputs), default=0)
        if latest >= path.stat().st_mtime:
            os.utime(path, (latest + _COARSEST_DATE_SECONDS,) * 2)
