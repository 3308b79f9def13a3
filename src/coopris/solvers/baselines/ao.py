"""Alternating optimisation: a WMMSE step for the precoders, then each element in turn.

It is the element-wise block coordinate ascent that Pan et al. (IEEE J. Sel. Topics Signal
Process., 2022) survey. Any switches stay as they are.
"""

from dataclasses import replace

import numpy as np

from coopris.kernels.surfaces.one_by_one import Elements, tune_in_turn
from coopris.model.arrays import Array
from coopris.model.channels.sizes import require_memory
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.amplification import incident_waves
from coopris.model.signals.rates import amplitudes, composite, rates_from_rows, weighted_sum_rate
from coopris.model.surfaces.diagonal import diagonal_of
from coopris.solvers.baselines.starts import linear_starts
from coopris.solvers.common_start import start_design
from coopris.solvers.network.network import Network
from coopris.solvers.noncooperative import take_turns
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run

_FINE_LEVELS = 4096
"""The settings among which a continuous element chooses: a tenth of a degree apart."""
_DEFAULT_ITERATIONS = 500
_EASY_SNR, _NOISE_STEP, _IN_EACH_STAGE = 0.3, 10, 15
"""The first stage has this SNR for a stream, and each next one this factor more. Each has so many
iterations."""


class _Alternation:
    """The two steps on one problem. With ``keeps_levels`` false, it ignores any quantisation."""

    def __init__(self, problem: Instance, keeps_levels: bool = True) -> None:
        self.problem, self.network = problem, Network(problem, "double")
        if problem.ris.reflects:
            ris, channels = diagonal_of(problem), problem.channels
            levels = ris.levels(channels.carrier_hz) if keeps_levels else {}
            self.levels = levels[0][:, None] if levels else ris.grid(channels, _FINE_LEVELS)
            needed = 64 * len(self.levels) * problem.channels.sizes.subcarrier
            require_memory("the table of responses for ao", needed)
            self.responses = self._responses(self.levels)

    def _responses(self, settings: Array) -> Array:
        phi = diagonal_of(self.problem).coefficients(settings, self.problem.channels.frequency_hz)
        return np.ascontiguousarray(phi)

    def _tuned(self, design: Design) -> Design:
        """Return the design after each element has taken its best setting, with all else fixed."""
        assert design.setting is not None and design.route is not None
        problem, channels, setting = self.problem, self.problem.channels, design.setting.copy()
        quiet = channels.noise_power_w**-0.5
        heard = amplitudes(problem, composite(problem, design), design.precoder) * quiet[:, None]
        heard, terms = np.ascontiguousarray(heard), np.empty((6, *quiet.shape), complex)
        outgoing, waves = (
            problem.ris.outgoing(channels),
            incident_waves(channels, design.precoder),
        )
        for surface, (settings, route) in enumerate(zip(setting, design.route, strict=True)):
            elements = Elements(
                outgoing=np.ascontiguousarray(outgoing[surface].T[route] * quiet),
                waves=np.ascontiguousarray(waves[surface].transpose(1, 2, 0)),
                received=heard,
                coefficient=self._responses(settings),
                responses=self.responses,
                is_periodic=bool(problem.ris.element.periodic),
                weight=channels.weight.copy(),
                terms=terms,
            )
            tune_in_turn(elements, chosen := np.empty(len(settings), np.int64))
            settings[chosen >= 0] = self.levels[chosen[chosen >= 0]]
        return replace(design, setting=setting)

    def __call__(self, design: Design) -> Design:
        """Make one iteration, which cannot lower the sum rate."""
        state = self.network.state_of(self._tuned(design) if self.problem.ris.reflects else design)
        self.network.wmmse_step(state)
        return self.network.design_of(state)


def _with_best_start(problem: Instance, surfaces: Design) -> Design:
    """Return these surfaces with the best of the precoders in closed form."""
    channels, rows = problem.channels, composite(problem, surfaces)
    best = max(
        linear_starts(problem, rows),
        key=lambda w: channels.weight @ rates_from_rows(problem, rows, w),
    )
    return replace(surfaces, precoder=best)


def _easier_stages(problem: Instance) -> list[Instance]:
    """Return the problem in raised noise that falls in steps, and at last in its own.

    At a high SNR, no one element can move far without spoiling the precoders' nulls, and the
    alternation crawls. So it first finds the surfaces where interference matters less. These
    stages are continuous, since few coarse steps of one element pay on their own.
    """
    channels, design = problem.channels, start_design(problem)
    rows = composite(problem, design)
    signal = abs(np.einsum("uuk->uk", amplitudes(problem, rows, design.precoder))) ** 2
    raised = max((signal / channels.noise_power_w).mean() / _EASY_SNR, 1)
    factors = raised / _NOISE_STEP ** np.arange(np.log(raised) / np.log(_NOISE_STEP))
    noisier = (problem.with_channels(noise_power_w=channels.noise_power_w * x) for x in factors)
    return [*noisier, problem]


def _on_levels(problem: Instance, design: Design) -> Design:
    assert design.setting is not None
    return replace(
        design, setting=diagonal_of(problem).on_levels(design.setting, problem.channels.carrier_hz)
    )


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    if problem.cooperation:
        return _alternate(problem, options, start)
    return take_turns(problem, options, start, _alternate)


def _alternate(problem: Instance, options: Options, start: Design | None) -> Run:
    progress = Progress(options, _DEFAULT_ITERATIONS)
    design = start or _with_best_start(problem, start_design(problem))
    progress.offer(design, weighted_sum_rate(problem, design))
    if start is None and problem.ris.reflects:
        for stage in _easier_stages(problem):
            iterate, design = (
                _Alternation(stage, keeps_levels=False),
                _with_best_start(stage, design),
            )
            for _ in range(min(_IN_EACH_STAGE, progress.remaining // 2)):
                design = iterate(design)
                allowed = _on_levels(problem, design)
                progress.offer(allowed, weighted_sum_rate(problem, allowed))
        refitted = _with_best_start(problem, _on_levels(problem, design))
        design = max(progress.best, refitted, key=lambda each: weighted_sum_rate(problem, each))
    iterate = _Alternation(problem)
    progress.wait_anew()
    while not (progress.settled or progress.exhausted):
        design = iterate(design)
        progress.offer(design, weighted_sum_rate(problem, design))
    return progress.finish(progress.best, progress.settled)
