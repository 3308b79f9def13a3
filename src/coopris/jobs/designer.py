"""What the method of a solve job is told of the channels."""

from dataclasses import replace

import numpy as np

from coopris.files.atomic import PathLike
from coopris.files.channels import open_channels
from coopris.model.channels.channels import Channels, channel_set
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.surfaces.base import RisModel
from coopris.scenario.estimates import estimate, mmse_estimate, true_channels
from coopris.scenario.samplers import sampler_of
from coopris.solvers.running.one_surface import design_one_surface
from coopris.study.solve_job import SolveJob


def truth_of(given: Channels, job: SolveJob, trial: int) -> Channels:
    """Return the channels that rate a trial: those that are given, unless they are estimates."""
    if job.estimate is None or given.error_variance is None:
        return given
    return true_channels(given, job.estimate.seed, trial)


def _at_carrier(channels: Channels) -> Channels:
    return replace(channels, frequency_hz=np.full_like(channels.frequency_hz, channels.carrier_hz))


def _estimated(given: Channels, ris: RisModel, job: SolveJob, trial: int) -> Channels:
    assert job.estimate is not None
    error_db, seed, is_robust = job.estimate.error_db, job.estimate.seed, job.knowledge == "robust"
    if error_db is None:
        return given if is_robust else replace(given, error_variance=None)
    if is_robust:
        return mmse_estimate(given, ris, error_db, seed, trial)
    return estimate(given, error_db, seed, trial)


def believed_channels(
    truth: Channels, given: Channels, ris: RisModel, job: SolveJob, trial: int
) -> Channels:
    """Return the channels that the designer sees, which may be ``truth`` itself."""
    is_estimated = job.knowledge in ("estimate", "robust")
    channels = _estimated(given, ris, job, trial) if is_estimated else truth
    return _at_carrier(channels) if job.carrier_only else channels


class StatisticalSurfaces:
    """Sets surfaces for a job's ``design_draws``, and keeps those that serve all of its trials.

    Draws without a scenario are read from the ``channel_file``.
    """

    def __init__(self, channel_file: PathLike | None) -> None:
        self._channel_file = channel_file
        self._kept: dict[str, Design] = {}

    def for_trial(self, problem: Instance, job: SolveJob, trial: int) -> Design:
        """Return the surfaces for the statistics of one trial, whose own channels do not count."""
        key = job.model_dump_json(exclude={"first", "last", "offset"})
        if key in self._kept:
            return self._kept[key]
        draws, serves_all = self._draws(job, trial)
        if job.carrier_only:
            draws = list(map(_at_carrier, draws))
        found = design_one_surface(problem, list(map(channel_set, draws)), job.options).designs[0]
        surfaces = replace(found, precoder=np.zeros(0))
        if serves_all:
            self._kept[key] = surfaces
        return surfaces

    def _draws(self, job: SolveJob, trial: int) -> tuple[list[Channels], bool]:
        """Return the draws, and whether they are the same for all trials."""
        wanted = job.design_draws
        assert wanted is not None
        if wanted.scenario is None:
            with open_channels(self._channel_file, surface=True) as file:
                return [file[position] for position in wanted.trials], True
        sampler = sampler_of(wanted.scenario, wanted.seed)
        situation = trial if sampler.statistics_vary else 0
        draws = [sampler.design_draw(situation, draw) for draw in wanted.trials]
        return draws, not sampler.statistics_vary
