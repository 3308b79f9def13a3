"""What a study consists of: its jobs, their files and their slice of the config."""

import math
from collections.abc import Iterator
from copy import copy
from functools import cache, cached_property

from coopris.errors import InputError
from coopris.files.channels import open_channels
from coopris.files.held import read_held
from coopris.model.arrays import watts
from coopris.model.channels.sizes import require_solvable
from coopris.model.elements.kinds import ELEMENTS
from coopris.model.surfaces.kinds import SURFACES
from coopris.scenario.outline import Outline
from coopris.scenario.samplers import Sampler, sampler_of
from coopris.study.case import Case
from coopris.study.checks import check_case, require_element_power, warn_of_other_question
from coopris.study.conditions import Conditions
from coopris.study.config import DEFAULT_TRIALS, Config
from coopris.study.draw_job import DrawJob
from coopris.study.effects import check_keys_take_effect, require_single_entries
from coopris.study.knowledge import READERS, knowledge_of
from coopris.study.limits import require_within_limit
from coopris.study.names import joined_name, number_text
from coopris.study.resources import BASE_MB, DrawDemand, SolveDemand, StatisticsDemand
from coopris.study.schemes import PAPER_SCHEMES, Knowledge, has_paper_schemes
from coopris.study.solve_job import DesignDraws, Estimation, SolveJob
from coopris.study.tune_job import FIRST_DRAWN, TuneJob

CHANNELS = "results/{study}/channels/{point}/trials_{first}-{last}.nc"
SOLUTIONS = "results/{study}/solutions/{point}/{scheme}/{power}dBm/trials_{first}-{last}.nc"
TUNING = "results/{study}/tuning/{point}/{scheme}/{power}dBm.json"


class Plan:
    """A config, checked against all that can be known before the first job.

    A job leaves those checks out, by ``is_checked=False``, since its run has made them.

    Attributes:
        cases: each scheme at each point, by the names of the point and of the scheme.
        draws: the conditions behind each folder of channels. There is one for each point, and one
            for each case whose scheme changes the scenario or the seed.
        drawn_at: the folder whose channels each case uses. Cases of one scenario share theirs.
    """

    def __init__(self, config: Config, is_checked: bool = True) -> None:
        self.config, self.points = config, config.points()
        self.schemes = {scheme.name: scheme for scheme in config.schemes}
        self.powers = {number_text(power): power for power in sorted(config.power_dbm)}
        self.cases = {
            (point, scheme): case
            for point, at_point in self.points.items()
            for scheme, case in at_point.cases().items()
        }
        self.draws: dict[str, Conditions] = dict(self.points)
        self.drawn_at: dict[tuple[str, str], str] = {}
        self._share_channels()
        self.sampler, self.demand = cache(self._sampler), cache(self._demand)
        self.trials, self.channel_file_text = config.trials or DEFAULT_TRIALS, ""
        self._file_outline: Outline | None = None
        self._spare_trials = 0
        if config.channel_file:
            self._read_file(config.channel_file)
        if is_checked:
            self._check()

    def _share_channels(self) -> None:
        def identity(conditions: Conditions) -> str:
            return conditions.model_dump_json(include={"seed", "scenario"})

        folders = {identity(point): name for name, point in reversed(self.points.items())}
        for names, case in self.cases.items():
            folder = folders.setdefault(identity(case.conditions), joined_name(names))
            self.draws.setdefault(folder, case.conditions)
            self.drawn_at[names] = folder

    def _read_file(self, path: str) -> None:
        config, schemes = self.config, self.schemes.values()
        with open_channels(path, any(scheme.reflects for scheme in schemes)) as file:
            self.trials = config.trials or len(file)
            if self.trials > len(file):
                raise InputError(f"trials is {self.trials}, but {path} holds only {len(file)}")
            self._spare_trials = spare = len(file) - self.trials
            if spare < config.tuning_trials and any(scheme.tune for scheme in schemes):
                raise InputError(
                    f"tune needs {config.tuning_trials} trials of its own, but only {spare} of the "
                    f"{len(file)} in {path} are not tested on; lower trials or tuning_trials"
                )
            file.warn_of_odd_snr(self._highest_power_w)
            self.channel_file_text = f"Read {path} as {file.description}."
            self._file_outline = Outline.of(file[0])

    @property
    def _highest_power_w(self) -> float:
        offset_db = max(max(case.conditions.power_offset_db) for case in self.cases.values())
        return float(watts(max(self.config.power_dbm) + offset_db))

    def _check(self) -> None:
        jobs = len(self.cases) * len(self.powers) * math.ceil(self.trials / self.config.batch_size)
        require_within_limit("jobs that solve", jobs, "raise batch_size, or divide the study")
        known = {names: self.knowledge(*names) for names in self.cases}
        check_keys_take_effect(self.config, self.points, self.cases, known)
        for folder in () if self.config.channel_file else self.channel_folders:
            self.sampler(folder).check(self._highest_power_w)
        batch = min(self.trials, self.config.batch_size)
        for names, case in self.cases.items():
            outline = self.outline(self.drawn_at[names])
            check_case(case, outline)
            warn_of_other_question(case, outline.listens)
            if case.scheme.held_file and case.scheme.surface in SURFACES:
                self._check_held(case, self.drawn_at[names])
            if known[names] == "statistics" and self.config.channel_file:
                self._check_spare_draws(case.conditions.statistics_draws)
            require_single_entries(self.config, case, outline)
            require_solvable(outline.load, batch, self.demand(*names).surface_bytes(batch))
        require_element_power(
            (case, self.outline(self.drawn_at[names])) for names, case in self.cases.items()
        )

    @property
    def _tuning_trials(self) -> int:
        """How many trials of a channel file go to the tuning, right after those that are rated."""
        return self.config.tuning_trials if any(x.tune for x in self.schemes.values()) else 0

    def _check_spare_draws(self, draws: int) -> None:
        if (spare := self._spare_trials - self._tuning_trials) < draws:
            raise InputError(
                f"knowledge: statistics needs {draws} trials of its own, but only {spare} in "
                f"{self.config.channel_file} are not rated or tuned on; lower trials or "
                "statistics_draws"
            )

    def _check_held(self, case: Case, folder: str) -> None:
        """Raise unless the solution that a case holds fits its channels, and has all its trials."""
        if case.conditions.element.kind not in ELEMENTS:
            return
        path = self.config.channel_file
        with open_channels(path or self.sampler(folder)(0)) as file:
            numbers = file.numbers[: self.trials].tolist() if path else range(self.trials)
            read_held(case.scheme.held_file, file, case.surface(), numbers)

    @property
    def channel_folders(self) -> list[str]:
        """The names of those ``draws`` that some case uses."""
        return list(dict.fromkeys(self.drawn_at.values()))

    def cases_on(self, folder: str) -> Iterator[tuple[str, str]]:
        """Yield the point and the scheme of each case that uses these channels."""
        return (names for names, used in self.drawn_at.items() if used == folder)

    def cases_of(self, scheme: str) -> list[Case]:
        """Return a scheme's case at every point."""
        return [self.cases[point, scheme] for point in self.points]

    def _sampler(self, folder: str) -> Sampler:
        return sampler_of(self.draws[folder].scenario, self.draws[folder].seed)

    def outline(self, folder: str) -> Outline:
        """Return the sizes of these channels. A user's function has to draw a trial for that."""
        return self._file_outline or self.sampler(folder).outline

    @cached_property
    def batches(self) -> list[dict[str, int]]:
        """The first and the last trial of each job."""
        size = self.config.batch_size
        return [
            {"first": i, "last": min(i + size, self.trials) - 1}
            for i in range(0, self.trials, size)
        ]

    def solutions(self, point: str, scheme: str, power: str) -> list[str]:
        """Return the solution files of one point of one curve, in the order of their trials."""
        where = {"study": self.config.name, "point": point, "scheme": scheme, "power": power}
        return [SOLUTIONS.format(**where, **batch) for batch in self.batches]

    def all_solutions(self) -> list[str]:
        """Return every solution file."""
        cells = ((p, s, w) for p in self.points for s in self.schemes for w in self.powers)
        return [path for cell in cells for path in self.solutions(*cell)]

    def draw_job(self, folder: str, first: int, last: int) -> DrawJob:
        """Return the settings of the job that draws these trials for a folder of channels."""
        given = self.draws[folder]
        return DrawJob(seed=given.seed, scenario=given.scenario, first=first, last=last)

    def knowledge(self, point: str, name: str) -> Knowledge:
        """Return what a case knows of its channels."""
        return knowledge_of(self.cases[point, name], self.outline(self.drawn_at[point, name]))

    def _estimation(self, point: str, name: str) -> Estimation | None:
        given = self.cases[point, name].conditions
        is_estimated = self.knowledge(point, name) in READERS["estimation_error_db"]
        if is_estimated or self.outline(self.drawn_at[point, name]).are_estimates:
            return Estimation(error_db=given.estimation_error_db, seed=given.seed)
        return None

    def _design_draws(self, given: Conditions) -> DesignDraws:
        first = self.trials + self._tuning_trials if self.config.channel_file else 0
        scenario = None if self.config.channel_file else given.scenario
        last = first + given.statistics_draws - 1
        return DesignDraws(first=first, last=last, seed=given.seed, scenario=scenario)

    def solve_job(self, point: str, name: str, power: str, first: int, last: int) -> SolveJob:
        """Return the settings of the job that solves these trials of one scheme at one power."""
        case = self.cases[point, name]
        scheme, given, knowledge = case.scheme, case.conditions, self.knowledge(point, name)
        question = case.question
        if knowledge not in READERS["outage"]:
            question = question.changed(outage=None)
        return SolveJob(
            method=scheme.method,
            question=question,
            carrier_only=scheme.carrier_only,
            power_dbm=[self.powers[power] + offset for offset in given.power_offset_db],
            options=case.options(),
            knowledge=knowledge,
            estimate=self._estimation(point, name),
            design_draws=self._design_draws(given) if knowledge == "statistics" else None,
            first=first,
            last=last,
            design_for=case.design_for,
            hold=scheme.hold,
            seed=given.solver.seed,
            bound=scheme.bound,
            timed="time" in self.config.extra_figures,
            offset=0 if self.config.channel_file else first,
        )

    def tuner_of(self, point: str, name: str) -> str | None:
        """Return the scheme whose tuning chooses this one's options, if any does."""
        tuner = self.cases[point, name].tuner
        return tuner.name if tuner.tune else None

    def tuning(self, point: str, name: str, power: str) -> str:
        """Return the file that holds the options that a scheme's tuning has chosen."""
        return TUNING.format(study=self.config.name, point=point, scheme=name, power=power)

    def tune_job(self, point: str, name: str, power: str) -> TuneJob:
        """Return the settings of the job that chooses one scheme's options at one power."""
        first = self.trials if self.config.channel_file else FIRST_DRAWN
        trials, folder = (first, first + self.config.tuning_trials - 1), self.drawn_at[point, name]
        return TuneJob(
            solve=self.solve_job(point, name, power, *trials).model_copy(update={"bound": False}),
            draw=None if self.config.channel_file else self.draw_job(folder, *trials),
            candidates=self.cases[point, name].candidates(),
        )

    def tuning_runs(self, name: str) -> int:
        """Return how many solves such a job makes."""
        return self.config.tuning_trials * len(self.schemes[name].candidates)

    @property
    def has_further_schemes(self) -> bool:
        """Whether the study has the paper's six schemes, and more."""
        return has_paper_schemes(self.schemes) and len(self.schemes) > len(PAPER_SCHEMES)

    @cached_property
    def paper_part(self) -> "Plan | None":
        """The plan of the paper's six schemes alone, if the study has more and they stand alone."""
        if not self.has_further_schemes:
            return None
        schemes = [self.schemes[name] for name in PAPER_SCHEMES]
        counts_schemes = any(name.startswith("schemes.") for name in self.config.varied_keys)
        if counts_schemes or any(each.tuned_as not in (None, *PAPER_SCHEMES) for each in schemes):
            return None
        part = copy(self)
        published = [x for x in self.config.published if x.scheme in (None, *PAPER_SCHEMES)]
        part.config = self.config.model_copy(update={"schemes": schemes, "published": published})
        part.schemes = dict(zip(PAPER_SCHEMES, schemes, strict=True))
        return part

    def is_early(self, name: str) -> bool:
        """Tell whether the paper's figure needs a scheme, so that it goes before the others."""
        return self.paper_part is not None and name in self.paper_part.schemes

    def _demand(self, point: str, name: str) -> SolveDemand:
        is_read_whole = not (self.config.channel_file or ".nc").lower().endswith(".nc")
        folder, held = self.drawn_at[point, name], self.trials if is_read_whole else 0
        case, outline = self.cases[point, name], self.outline(folder)
        if self.knowledge(point, name) != "statistics":
            return SolveDemand(case, outline, held)
        is_per_trial = not self.config.channel_file and self.sampler(folder).statistics_vary
        return StatisticsDemand(case, outline, held, is_per_trial)

    def draw_demand(self, folder: str) -> DrawDemand:
        """Return what drawing these channels needs."""
        return DrawDemand(self.outline(folder))

    def summary_mb(self) -> int:
        """Return the memory to ask for a job that holds the whole summary."""
        runs = len(self.cases) * len(self.powers) * self.trials
        users = max(self.outline(folder).load.ue for folder in self.channel_folders)
        return BASE_MB + math.ceil(runs * 32 * (6 + users) / 1e6)

    def notebook_mb(self) -> int:
        """Return the memory to ask for a notebook, which also solves one trial."""
        return self.summary_mb() + max(self.demand(*names).memory_mb(1) for names in self.cases)

    def summary_minutes(self) -> int:
        """Return the run time to ask for reading every solution file."""
        return 10 + len(self.cases) * len(self.powers) * len(self.batches) // 600
