"""The recipe of each job of a study, and the files that its targets ask for.

Which job feeds which is not said here, but in the rules.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from coopris.errors import InputError
from coopris.installation import workflow_root
from coopris.jobs.recipes import Recipe
from coopris.jobs.revision import revision
from coopris.scenario.samplers import user_code_of
from coopris.study.config import EXTRA_FIGURES
from coopris.study.objective import MAIN_FIGURES
from coopris.study.plan import CHANNELS, SOLUTIONS, Plan
from coopris.study.schemes import has_paper_schemes

FIGURES = (*MAIN_FIGURES, "joint", *EXTRA_FIGURES)
_CLAIM_FILES = ("claims.tex", "verdicts.tex", "verdicts.md", "claims.csv")


def _forms(figure: str) -> list[str]:
    return [f"{figure}.{form}" for form in ("pdf", "png", "dat")]


class StudyRecipes:
    """The recipes of one study. ``channel_file`` holds the name and the digest of its file."""

    def __init__(self, plan: Plan, channel_file: dict[str, str] | None) -> None:
        self.plan, self.name = plan, plan.config.name
        self.main_figure = plan.config.objective.file_name
        self._channel_file, self._path = channel_file, plan.config.channel_file or ""

    def file(self, name: str) -> str:
        """Return the path of one of the study's results."""
        return f"results/{self.name}/{name}"

    def _declared_files(self, user_code: list[str]) -> list[str]:
        return sorted(self.plan.config.depends_on) if user_code else []

    def draw(self, folder: str, first: int, last: int) -> Recipe:
        """Return the recipe of a batch of channels."""
        output = CHANNELS.format(study=self.name, point=folder, first=first, last=last)
        job = self.plan.draw_job(folder, first, last)
        user_code = user_code_of(job.scenario)
        settings = {
            "draw": job.model_dump(mode="json"),
            "depends_on": self._declared_files(user_code),
        }
        return Recipe(output, settings, user_code=user_code)

    def _running_scheme(self, output: str, point: str, scheme: str, **settings: Any) -> Recipe:
        user_code, held = (
            self.plan.cases[point, scheme].user_code,
            self.plan.schemes[scheme].held_file,
        )
        settings["channel_file"] = self._channel_file
        settings["depends_on"] = self._declared_files(user_code) + ([held] if held else [])
        return Recipe(output, settings, self._path, user_code)

    def tune(self, point: str, scheme: str, power: str) -> Recipe:
        """Return the recipe of the choice of a scheme's options at one power."""
        output, job = (
            self.plan.tuning(point, scheme, power),
            self.plan.tune_job(point, scheme, power),
        )
        return self._running_scheme(output, point, scheme, tune=job.model_dump(mode="json"))

    def draw_for(self, point: str, scheme: str, first: int, last: int) -> Recipe | None:
        """Return the recipe of the channels that a case's solves use, if they are drawn."""
        return None if self._path else self.draw(self.plan.drawn_at[point, scheme], first, last)

    def tune_for(self, point: str, scheme: str, power: str) -> Recipe | None:
        """Return the recipe of the tuning that a scheme's solves use, if it is tuned."""
        tuner = self.plan.tuner_of(point, scheme)
        return self.tune(point, tuner, power) if tuner else None

    def solve(self, point: str, scheme: str, power: str, first: int, last: int) -> Recipe:
        """Return the recipe of a batch of solutions, for one scheme at one power.

        It also says how to draw the channels. Their file then only saves time, and may be deleted.
        """
        where = {"study": self.name, "point": point, "scheme": scheme, "power": power}
        draw, tune = self.draw_for(point, scheme, first, last), self.tune_for(point, scheme, power)
        return self._running_scheme(
            SOLUTIONS.format(**where, first=first, last=last),
            point,
            scheme,
            solve=self.plan.solve_job(point, scheme, power, first, last).model_dump(mode="json"),
            draw=draw and draw.settings["draw"],
            tune=tune and tune.settings["tune"],
        )

    def solves(
        self, cases: Iterable[tuple[str, str]], batches: Sequence[dict[str, int]]
    ) -> Iterator[Recipe]:
        """Yield the recipes of all solutions of some cases, in some batches."""
        for point, scheme in cases:
            for power in self.plan.powers:
                yield from (self.solve(point, scheme, power, **each) for each in batches)

    def _settings_of(self, plan: Plan) -> dict[str, Any]:
        config = plan.config.model_dump(mode="json", exclude_unset=True, exclude={"channel_file"})
        return {"config": config, "channel_file": self._channel_file}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The settings behind the summary, and so behind all that is made of it."""
        return self._settings_of(self.plan)

    @cached_property
    def paper_settings(self) -> dict[str, Any]:
        """The same for the paper's six schemes alone, in a study that has more than those."""
        return self._settings_of(self.plan.paper_part or self.plan)

    def product(self, name: str) -> Recipe:
        """Return the recipe of a summary, a figure, a table or a notebook, by its file's name."""
        is_early = name == "paper_schemes.nc" or name in _forms(self.main_figure)
        settings = self.paper_settings if is_early else self.settings
        if name == "provenance.json":
            settings = settings | {"revision": revision(workflow_root()).text}
        return Recipe(self.file(name), settings, self._path)

    def require_product(self, name: str) -> None:
        """Raise if a figure or a table is named after another objective than the study's."""
        if name in MAIN_FIGURES and name != self.main_figure:
            raise InputError(
                f"the study {self.name} has no {name}.*: its figure and its table are named after "
                f"its objective, {self.main_figure}.*"
            )

    def summary_for(self, figure: str) -> str:
        """Return the summary that a figure shows. The paper's own waits for no other scheme."""
        is_early = figure == self.main_figure and self.plan.paper_part
        return self.file("paper_schemes.nc" if is_early else "summary.nc")

    def products(self) -> list[str]:
        """Return the study's summary, figures and tables."""
        plan = self.plan
        figures = [
            self.main_figure,
            *plan.config.extra_figures,
            *(["joint"] if plan.has_further_schemes else []),
        ]
        names = ["summary.nc", f"{self.main_figure}.tex", f"{self.main_figure}.csv"]
        names += [name for figure in figures for name in _forms(figure)]
        if plan.config.published:
            names.append("published.csv")
        if has_paper_schemes(plan.schemes) and plan.trials > 1:
            names += _CLAIM_FILES
        return list(map(self.file, names))

    def notebooks(self) -> list[str]:
        """Return the pages of the executed notebooks, if the config asks for them."""
        first_point = next(iter(self.plan.points.values()))
        if self._path or user_code_of(first_point.scenario) or not self.plan.config.notebooks:
            return []
        notebooks = sorted(workflow_root().glob("notebooks/*.ipynb"))
        return [self.file(f"notebooks/{path.stem}.html") for path in notebooks]


def report_recipe(name: str, studies: Sequence[StudyRecipes]) -> Recipe:
    """Return the recipe of a part of the report on these studies, by its file's name."""
    settings = {study.name: study.settings for study in studies}
    code = revision(workflow_root()).text
    return Recipe(f"results/report/{name}", {"studies": settings, "revision": code})
