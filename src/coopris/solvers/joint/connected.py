"""``joint`` on a connected surface: smooth climbs in a chart, with the precoders' moves between."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coopris.kernels import lbfgs
from coopris.kernels.ascent import WINDOW, can_gain
from coopris.kernels.layout import block_count, pack, real_buffer, unpack
from coopris.kernels.smooth import smooth_rate
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.rates import composite, frozen
from coopris.model.surfaces.connected import Connected, Wired, in_groups
from coopris.model.surfaces.switched import Diagonal
from coopris.solvers.joint.charts import Branches, Cayley, Chart, Links, symmetric
from coopris.solvers.joint.landscape import Landscape
from coopris.solvers.joint.search import Search
from coopris.solvers.options import Options
from coopris.solvers.progress import Run

LEAPS, HOLD = 6, 0.3
"""The polar moves of a fresh start, and how much they are held back."""


class Walk:
    """The surfaces live in ``chart``, and the precoders in a ``search`` on the channels they give.

    ``best`` is the best feasible design so far, and ``value`` its R.
    """

    def __init__(self, problem: Problem, options: Options, start: Design) -> None:
        surface, channels = problem.hardware, problem.channels
        assert isinstance(surface, Connected) and start.setting is not None
        precoder = Design(start.precoder) if start.precoder.size else None
        self.problem, self.search = problem, Search(frozen(problem, start), options, precoder)
        self.network, self.progress = self.search.network, self.search.progress
        self.best = replace(start, precoder=self.network.design(self.search.state).precoder)
        self.value = self.search.state.value

        self.size = size = surface.size(channels.sizes.element)
        direct, incident, outgoing, paths = Landscape(self.network, True, (0,)).scaled_links(
            problem
        )
        kind = np.result_type(options.precision, np.complex64)
        outgoing = in_groups(outgoing.astype(kind), size, problem.element.flat)
        links = Links(direct, incident.astype(kind), outgoing, paths)
        self.chart: Chart = (
            Branches(links, surface, channels) if isinstance(surface, Wired) else Cayley(links)
        )
        origin = self.chart.origin
        self.land = land = Landscape(self.network, True, (block_count(origin.size),))
        self.angle, self.by_angle = (
            points.angle.reshape(-1)[: origin.size].reshape(origin.shape)
            for points in (land.trial, land.gradient)
        )
        spread = origin.shape[1] * min(origin.shape[2], self.network.subcarriers)
        land.scale.angle[...] = spread * land.regular.mean()

    def _evaluate(self) -> Array:
        """Write the value and the beams' gradient at the trial point; return ∂R/∂fᴴ."""
        land = self.land
        land.rows[...] = pack(self.chart.rows(self.angle).transpose(0, 2, 3, 1), block_axis=1)
        value = land.scalars[lbfgs.TRIAL_VALUE]
        fixed, work = land.model
        smooth_rate(land.rows, fixed, land.trial[1:], work, True, value, land.gradient[1:])
        return unpack(land.by_rows, self.network.subcarriers, block_axis=1).transpose(0, 3, 1, 2)

    def climb(self, evaluations: int, tolerance: float, bounded: bool = True) -> None:
        """Climb from the chart's origin and the trial beams until it settles."""
        land, chart = self.land, self.chart
        self.angle[...] = chart.origin
        land.angle_bounds[...] = chart.limits if bounded else (-np.inf, np.inf)
        trace, settled, count = real_buffer(min(evaluations, self.progress.remaining)), False, 0
        while count < len(trace) and not settled:
            self.by_angle[...] = chart.gradient(self._evaluate())
            lbfgs.advance(land.vectors, land.scalars, land.pairs, count, land.bounds, True)
            trace[count] = land.scalars[lbfgs.VALUE]
            settled = count >= WINDOW and not can_gain(trace, count, tolerance)
            count += 1
        if count:
            land.rewind()
            chart.move(self.angle)
            self.progress.extend(np.zeros(count))

    def scatter(self, generator: np.random.Generator, even: bool) -> None:
        """Serve all users, and move lossless blocks by polar factors, or branches at random."""
        self.land.scatter_beams(generator, even)
        if not even or not isinstance(self.chart, Cayley):
            self.chart.move(symmetric(generator.uniform(-np.pi, np.pi, self.angle.shape)))
        self.angle[...] = self.chart.origin
        if isinstance(self.chart, Cayley):
            for _ in range(LEAPS):
                self.chart.leap(self._evaluate(), HOLD)

    def settle(self, reschedule: bool = False) -> float:
        """Refit the precoders to the present surfaces, keep the best design, and return R."""
        search, network, land = self.search, self.network, self.land
        self.angle[...] = self.chart.origin
        self._evaluate()
        design = Design(np.zeros(0), self.chart.setting())
        rows = composite(self.problem, design)[:, network.order]
        search.state.rows[...] = pack(rows.swapaxes(2, 3), block_axis=1)
        land.take_precoders(0, search.state)
        network.measure(search.state)
        search.refit(search.state, 20, 1e-7)
        if reschedule:
            search.reschedule(6)
        if search.state.value > self.value:
            self.best = replace(design, precoder=network.design(search.state).precoder)
            self.value = search.state.value
        if len(self.progress.history) > 1:
            self.progress.history[-1] = self.value / network.subcarriers
        return search.state.value

    def go_to(self, design: Design) -> None:
        """Begin the next climb at a design, or as near it as the chart reaches."""
        assert design.setting is not None
        self.chart.place(design.setting)
        there = Search(frozen(self.problem, design), self.progress.options, Design(design.precoder))
        there.refit(there.state, 5)
        self.land.resume_beams(there.state)


def search_groups(
    problem: Problem, options: Options, start: Design | None, plain: Callable[..., Run]
) -> Run:
    """Climb from a ``plain`` search's diagonal surface and from fresh starts; finish the best.

    A lossless chart is renewed often, since it is true only near its centre. Branches need
    longer climbs, and gain nothing from a fresh start unless ``starts`` asks for it.
    """
    surface, channels = problem.hardware, problem.channels
    assert isinstance(surface, Connected)
    walk = Walk(problem, options, start or Design(np.zeros(0), surface.start(channels)[0]))
    progress, generator = walk.progress, np.random.default_rng(options.seed)
    lossless = isinstance(walk.chart, Cayley)
    stretch, tolerance = 30 if lossless else 80, 5 * options.cycle_tolerance
    for index in range(0 if start else (options.starts or 1) + lossless):
        if index > lossless:
            progress.renew()
        if progress.exhausted:
            continue
        if index == 0:
            keys = {"max_iterations": max(progress.remaining // 2, 1), "starts": 1}
            straight = replace(problem, surface=Diagonal.name, group_size=None)
            run = plain(straight, options.model_copy(update=keys), None)
            assert run.design.setting is not None
            progress.extend(np.zeros(len(run.history) - 1))
            walk.go_to(
                Design(run.design.precoder, surface.from_diagonal(channels, run.design.setting))
            )
            walk.settle()
        else:
            walk.scatter(generator, even=index == 1)
        if not lossless:  # an angle may first cross the gap between the ends of its range
            walk.climb(stretch // 2, 1e-2, bounded=False)
        walk.climb(stretch, 1e-3)
        walk.settle()
    walk.go_to(walk.best)
    converged = False
    while not (converged or progress.exhausted):
        before = walk.value
        walk.climb(stretch, options.cycle_tolerance / 1000)
        converged = walk.settle(reschedule=True) - before <= tolerance * before
        walk.land.resume_beams(walk.search.state)
    return progress.finish(walk.best, converged)
