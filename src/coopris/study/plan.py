"""What a study consists of: its jobs, their files, their slice of the config and their cost."""

import math
from copy import copy
from functools import cached_property

import numpy as np

from coopris.errors import InputError
from coopris.files.channels import open_channels
from coopris.model.arrays import watts
from coopris.model.channels import Channels
from coopris.model.floors import checked_floors
from coopris.model.objectives.kinds import OBJECTIVES
from coopris.model.problem import check_band, check_streams
from coopris.model.sizes import Sizes, require_solvable
from coopris.model.surfaces.kinds import SURFACES, traits
from coopris.scenario.draw import check_drawable
from coopris.scenario.settings import require_length
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.scope import Feature, link_features, question_features
from coopris.solvers.warming import like_ours
from coopris.study.config import DEFAULT_TRIALS, Config, number_text
from coopris.study.draw_job import DrawJob
from coopris.study.effects import check_keys_take_effect
from coopris.study.schemes import PAPER_SCHEMES, Scheme, has_paper_schemes
from coopris.study.solve_job import Estimation, SolveJob
from coopris.study.tune_job import FIRST_DRAWN, TuneJob
from coopris.user_code import modules

CHANNELS = "results/{study}/channels/{point}/trials_{first}-{last}.nc"
SOLUTIONS = "results/{study}/solutions/{point}/{scheme}/{power}dBm/trials_{first}-{last}.nc"
TUNING = "results/{study}/tuning/{point}/{scheme}/{power}dBm.json"
_BASE_MB = 900
"""A job with its libraries, and the two Snakemake processes that wrap it on a cluster."""
_ITERATIONS_PER_ROUND = 200
"""A round of ``distributed`` holds a search by every station."""
_OPERATIONS_PER_SECOND = 5e8
"""A tenth of what a laptop does, so that a slow node still finishes in its slot."""


def _question(config: Config, scheme: Scheme) -> set[Feature]:
    objective, floors = config.question_of(scheme)
    return question_features(objective["kind"] != "sum_rate", any(floors or ()))


def _check_floors(config: Config, users: int) -> None:
    floors = checked_floors(config.min_rate, users)
    for kind in {config.objective.kind, *(scheme.design_for for scheme in config.schemes)}:
        if kind in OBJECTIVES:
            OBJECTIVES[kind]()._check_users(np.ones(users), floors, np.ones(users, bool), 1)


class Plan:
    """A config, checked against all that can be known before the first job.

    ``is_whole`` is false for some of a study's schemes, whose config may hold keys for the others.
    """

    def __init__(self, config: Config, is_whole: bool = True) -> None:
        self.config, self.points = config, config.points()
        self.schemes = {scheme.name: scheme for scheme in config.schemes}
        self.powers = {number_text(power): power for power in sorted(config.power_dbm)}
        self.trials = config.trials or DEFAULT_TRIALS
        if is_whole:
            check_keys_take_effect(config, self.points)
            for scheme in config.schemes:
                scheme.warn_of_unasked_switches()
        self.channel_file_text = ""
        self._is_extended: dict[str, bool] = {}
        self.sizes: dict[str, Sizes] = {}
        self._known_options: dict[tuple[str, str], Options] = {}
        for name, point in self.points.items():
            if config.channel_file is None:
                check_drawable(point.scenario)
                self.sizes[name], band = point.scenario._load, point.scenario.frequency_hz
                users = point.scenario.sizes.ue
                layout = point.scenario.sizes.bs, point.scenario._shared_surfaces
                antennas, is_joint = point.scenario.ue_antennas, point.scenario._cluster > 1
            else:
                first = self._first_trial(point, config.channel_file)
                self.sizes[name], band = first._load, first.frequency_hz
                users = first.sizes.ue
                layout = first.sizes.bs, first._surface_axis.get("ris")
                antennas, is_joint = first._antennas, first.serving_bs is None
            _check_floors(point, users)
            check_streams(point.streams, antennas)
            asked = link_features(antennas, is_joint, point.power_limit)
            self._is_extended[name] = antennas > 1 or is_joint
            for each in point.schemes:
                methods.check_scope(each.method, asked | _question(point, each), each.cooperation)
            # Said here, a doubt reaches the user and not just the log of a job.
            for element in {point.element_of(each) for each in point.schemes if each.reflects}:
                if element.kind == "circuit":
                    check_band(element.build(), band)
            for each in point.schemes if layout[1] else ():
                if each.reflects:
                    methods.designs_on_own_paths(
                        each.method, each.cooperation, layout[0], layout[1] or 0
                    )
            batch = min(self.trials, config.batch_size)
            require_solvable(self.sizes[name], batch, self._extra_bytes(name, batch))
            for scheme in point.schemes:
                for reference in point.user_code(scheme):
                    modules.locate(reference)

    def _first_trial(self, point: Config, path: str) -> Channels:
        surface = any(scheme.reflects for scheme in point.schemes)
        with open_channels(path, surface) as file:
            self.trials = point.trials or len(file)
            if self.trials > len(file):
                raise InputError(f"trials is {self.trials}, but {path} holds only {len(file)}")
            spare = len(file) - self.trials
            if spare < point.tuning_trials and any(scheme.tune for scheme in point.schemes):
                raise InputError(
                    f"tune needs {point.tuning_trials} trials of its own, but only {spare} of the "
                    f"{len(file)} in {path} are not tested on; lower trials or tuning_trials"
                )
            require_length("power_offset_db", point.power_offset_db, {1, file.sizes.bs}, "station")
            file.warn_of_odd_snr(watts(max(point.power_dbm) + max(point.power_offset_db)))
            self.channel_file_text = f"Read {path} as {file.description}."
            return file[0]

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

    def draw_job(self, point: str, first: int, last: int) -> DrawJob:
        """Return the settings of the job that draws these trials of a point."""
        config = self.points[point]
        return DrawJob(seed=config.seed, scenario=config.scenario, first=first, last=last)

    @cached_property
    def drawn_at(self) -> dict[str, str]:
        """The point whose channel files each point uses. Points of one scenario share theirs."""
        drawn = {point: self.draw_job(point, 0, 0) for point in self.points}
        return {point: next(p for p in drawn if drawn[p] == drawn[point]) for point in drawn}

    def solve_job(self, point: str, name: str, power: str, first: int, last: int) -> SolveJob:
        """Return the settings of the job that solves these trials of one scheme at one power."""
        config, scheme = self.points[point], self.schemes[name]
        error = config.estimation_error_db
        return SolveJob(
            method=scheme.method,
            surface=scheme.surface,
            group_size=config.group_size_of(scheme),
            cooperation=scheme.cooperation,
            carrier_only=scheme.carrier_only,
            power_dbm=[self.powers[power] + offset for offset in config.power_offset_db],
            options=config.options_of(scheme),
            element=config.element_of(scheme) if scheme.reflects else None,
            estimate=None if error is None else Estimation(error_db=error, seed=config.seed),
            first=first,
            last=last,
            streams=config.streams,
            power_limit=config.power_limit,
            objective=config.objective.mapping(),
            min_rate=config.min_rate,
            hardware=config.hardware_of(scheme) or None,
            design_for=config.question_of(scheme) if scheme.design_for else None,
            offset=0 if config.channel_file else first,
        )

    def tuning(self, point: str, name: str, power: str) -> list[str]:
        """Return the file that holds the options chosen for a scheme, if any are."""
        tuner = self.config.tuner_of(self.schemes[name])
        where = {"study": self.config.name, "point": point, "scheme": tuner.name, "power": power}
        return [TUNING.format(**where)] if tuner.tune else []

    def tune_job(self, point: str, name: str, power: str) -> TuneJob:
        """Return the settings of the job that chooses one scheme's options at one power."""
        first = self.trials if self.config.channel_file else FIRST_DRAWN
        trials = first, first + self.config.tuning_trials - 1
        return TuneJob(
            solve=self.solve_job(point, name, power, *trials),
            draw=None if self.config.channel_file else self.draw_job(point, *trials),
            candidates=self.points[point].candidates_of(self.schemes[name]),
        )

    def tuning_runs(self, name: str) -> int:
        """Return how many solves such a job makes."""
        return self.config.tuning_trials * len(self.schemes[name].candidates)

    @cached_property
    def paper_part(self) -> "Plan | None":
        """The plan of the paper's six schemes alone, if the study has those and more."""
        if not has_paper_schemes(self.schemes) or len(self.schemes) == len(PAPER_SCHEMES):
            return None
        schemes = [self.schemes[name] for name in PAPER_SCHEMES]
        if any(scheme.tuned_as not in (None, *PAPER_SCHEMES) for scheme in schemes):
            return None
        part = copy(self)
        part.config = self.config.model_copy(update={"schemes": schemes})
        part.schemes = dict(zip(PAPER_SCHEMES, schemes, strict=True))
        return part

    def is_early(self, name: str) -> bool:
        """Tell whether the paper's figure needs a scheme, so that it goes before the others."""
        return self.paper_part is not None and name in self.paper_part.schemes

    def _options(self, point: str, name: str) -> Options:
        """Return a built-in method's options, or the defaults. The scheduler asks often."""
        if (point, name) not in self._known_options:
            scheme = self.schemes[name]
            built_in = scheme.method in methods.BUILT_IN
            chosen = self.points[point].options_of(scheme) if built_in else {}
            self._known_options[point, name] = Options(**chosen)
        return self._known_options[point, name]

    def kernels(self, point: str, name: str) -> tuple[str, str, str, bool, bool] | None:
        """Return the arguments of ``warm_up`` for a scheme, if its method is ours."""
        scheme = self.schemes[name]
        if scheme.method not in methods.BUILT_IN:
            return None
        return (
            scheme.method,
            like_ours(self.points[point].surface_of(scheme))
            if scheme.surface in SURFACES
            else "star",
            self._options(point, name).precision,
            self._is_extended[point],
            self.points[point].power_limit == "station"
            and not _question(self.points[point], scheme),
        )

    def _extra_bytes(self, point: str, trials: int) -> int:
        """Return the most that any scheme's surface adds; it raises if a surface cannot fit."""
        ours = (scheme for scheme in self.schemes.values() if scheme.surface in SURFACES)
        surfaces = map(self.points[point].surface_of, ours)
        return max(
            (surface.extra_bytes(self.sizes[point], trials) for surface in surfaces), default=0
        )

    def memory_mb(self, point: str, trials: int) -> int:
        """Return the memory to ask for a job of ``trials`` trials."""
        sizes = self.sizes[point]
        needed = sizes.working_bytes + 3 * trials * sizes.solution_bytes
        needed += self._extra_bytes(point, trials)
        if not (self.config.channel_file or ".nc").lower().endswith(".nc"):
            needed += 2 * self.trials * sizes.channel_bytes  # these formats may be read whole
        return _BASE_MB + math.ceil(needed / 1e6)

    def _group_operations(self, point: str, scheme: str) -> int:
        """Return about what a connected surface's blocks add to an iteration, in multiply-adds."""
        if not traits(self.schemes[scheme].surface).grouped:
            return 0
        surface, sizes = self.points[point].surface_of(self.schemes[scheme]), self.sizes[point]
        size, bands = (
            surface.group_size or sizes.element,
            1 if surface.element.flat else sizes.subcarrier,
        )
        return sizes.bs * sizes.element * bands * (4 * size**2 + 2000)

    def _effort(self, point: str, scheme: str) -> int:
        """Return how many times longer a search is for its reheating."""
        sizes, method = self.sizes[point], self.schemes[scheme].method
        return 8 if method in ("joint", "distributed") and sizes.ue > sizes.antenna else 1

    def minutes(self, point: str, trials: int, scheme: str | None = None) -> int:
        """Return the run time to ask for solving ``scheme``, or else for drawing channels."""
        iterations, operations = 100, self.sizes[point].operations
        if scheme is not None:
            options = self._options(point, scheme)
            operations += self._group_operations(point, scheme)
            starts = options.starts_for(self.sizes[point].element)
            iterations = (options.max_iterations or 2000 * self._effort(point, scheme)) * starts
            if self.schemes[scheme].method == "distributed" and options.max_iterations:
                iterations *= _ITERATIONS_PER_ROUND
        seconds = iterations * (1e-3 + operations / _OPERATIONS_PER_SECOND)
        return 5 + math.ceil(trials * seconds / 60)

    def seconds(self, point: str, trials: int, scheme: str | None = None) -> float:
        """Return the likely time of the same job on a laptop, where ``minutes`` is a bound."""
        sizes = self.sizes[point]
        if scheme is None:
            return 1 + trials * sizes.channel_bytes / 1e8
        options, surface = self._options(point, scheme), traits(self.schemes[scheme].surface)
        iteration = 4e-5 + surface.reflects * sizes.channel_bytes / 1.5e10
        iteration += surface.switched * sizes.operations / 1.2e10
        iteration += self._group_operations(point, scheme) / 5e9
        iterations = options.max_iterations or 500
        if self.schemes[scheme].method in ("joint", "distributed"):  # they stop by themselves
            iterations = min(iterations, 700) * (options.starts or 1) * self._effort(point, scheme)
        return 1 + trials * (0.005 + iterations * iteration)

    def summary_mb(self) -> int:
        """Return the memory to ask for a job that holds the whole summary."""
        runs = len(self.points) * len(self.schemes) * len(self.powers) * self.trials
        return _BASE_MB + math.ceil(runs * 32 * (6 + max(s.ue for s in self.sizes.values())) / 1e6)

    def summary_minutes(self) -> int:
        """Return the run time to ask for reading every solution file."""
        return (
            10 + len(self.points) * len(self.schemes) * len(self.powers) * len(self.batches) // 600
        )
