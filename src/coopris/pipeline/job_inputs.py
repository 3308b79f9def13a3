"""What the rules' input functions ask: a job's recipe, and how to list the results it reads."""

import os
from functools import cache

from coopris.jobs.recipes import Recipe
from coopris.pipeline.recipe_files import RecipeFiles
from coopris.pipeline.study_recipes import StudyRecipes


class JobInputs:
    """The answers in Snakemake's main process. ``forces_some_jobs`` stands for ``--forcerun``."""

    def __init__(self, files: RecipeFiles, forces_some_jobs: bool) -> None:
        self._files, self._forces_some_jobs = files, forces_some_jobs
        self._is_drawn_again = cache(self._will_be_drawn_again)

    def recipe_file(self, recipe: Recipe) -> str:
        """Return the file of a recipe. It is newer than its job's result unless that is current."""
        return self._files.provide(recipe)

    def is_current(self, recipe: Recipe) -> bool:
        """Tell whether a recipe's result is current, whether or not its file is still there."""
        return not self._files.freshness.why_outdated(recipe)

    def _is_done(self, recipe: Recipe) -> bool:
        return os.path.exists(recipe.output) and self.is_current(recipe)

    def will_stay(self, recipe: Recipe) -> bool:
        """Tell whether a result is there, and no job of this run can be making it again."""
        return not self._forces_some_jobs and self._is_done(recipe)

    def draw_to_list(
        self, study: StudyRecipes, point: str, scheme: str, power: str, batch: tuple[int, int]
    ) -> Recipe | None:
        """Return the draw whose file a solve lists among its inputs, if there is one.

        A finished solve lists none if the file is missing or outdated and is about to be drawn
        again. Snakemake would take that for a reason to repeat the solve.
        """
        draw = study.draw_for(point, scheme, *batch)
        if draw is None or self._is_done(draw):
            return draw
        solve = study.solve(point, scheme, power, *batch)
        folder = study.plan.drawn_at[point, scheme]
        if self._is_done(solve) and self._is_drawn_again(study, folder, *batch):
            return None
        return draw

    def _will_be_drawn_again(self, study: StudyRecipes, folder: str, first: int, last: int) -> bool:
        if self._forces_some_jobs or not self.is_current(study.draw(folder, first, last)):
            return True
        solves = study.solves(study.plan.cases_on(folder), [{"first": first, "last": last}])
        return not all(map(self._is_done, solves))


class ClusterJobInputs:
    """The answers within a cluster's job. It is told to run, and takes the files as they are."""

    def recipe_file(self, recipe: Recipe) -> str:
        """Return the file that the main process has written."""
        return recipe.path

    def is_current(self, recipe: Recipe) -> bool:
        """Say so of every result, since no date matters here."""
        return True

    will_stay = is_current

    def draw_to_list(
        self, study: StudyRecipes, point: str, scheme: str, power: str, batch: tuple[int, int]
    ) -> Recipe | None:
        """Return the draw if its file is there. Otherwise the solve draws in memory."""
        draw = study.draw_for(point, scheme, *batch)
        return draw if draw and os.path.exists(draw.output) else None
