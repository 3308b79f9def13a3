"""The weighted MMSE precoder of Shi et al. (2011), with any surface held at its start."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import composite
from coopris.solvers.baselines.closed_form import scaled_to_limits
from coopris.solvers.baselines.starts import linear_starts
from coopris.solvers.network.network import Network
from coopris.solvers.noncooperative import take_turns
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run
from coopris.solvers.reductions.holding import with_held
from coopris.solvers.wmmse import matrices
from coopris.solvers.wmmse.matrices import Iterates

_TRIAL_ITERATIONS = 10
"""Each start gets so many iterations, and the best then goes on."""
_TILT = 0.2
"""The spread of the logarithm of each stream's amplitude, when the powers are tilted."""


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    held = start or problem.start_surfaces()
    rest, begin = with_held(problem, held), start and Design(start.precoder)
    run = (
        _iterate(rest, options, begin)
        if rest.cooperation
        else take_turns(rest, options, begin, _iterate)
    )
    return replace(run, design=replace(held, precoder=run.design.precoder))


def _iterate(problem: Instance, options: Options, start: Design | None) -> Run:
    """Go on from ``start``, or else from the best closed form and then from tilted powers.

    Users with equal channels keep equal powers, although one of them alone would do better. The
    tilt leads off that saddle.
    """
    progress, iterates = Progress(options), _iterates_of(problem, options)

    def go_on(precoder: Array) -> bool:
        """Iterate until the rate settles or the limit is reached, and tell if it has settled."""
        progress.wait_anew()
        for design, sum_rate in iterates(precoder):
            progress.offer(design, sum_rate)
            if progress.settled or progress.exhausted:
                break
        return progress.settled

    if start is not None:
        has_settled = go_on(start.precoder)
        return progress.finish(progress.best, has_settled)
    starts = linear_starts(problem, composite(problem, Design(np.zeros(0))))
    tried = min(_TRIAL_ITERATIONS, progress.limit)
    has_settled = go_on(max(starts, key=lambda w: next(islice(iterates(w), tried, None))[1]))
    if not progress.exhausted and problem.channels.sizes.ue > 1:
        before = progress.history[-1]
        has_settled = (
            go_on(_tilted(problem, progress.best.precoder)) or progress.history[-1] == before
        )
    return progress.finish(progress.best, has_settled)


def _tilted(problem: Instance, precoder: Array) -> Array:
    """Give each user's power on each subcarrier a factor of its own, the same on every call."""
    factors = np.random.default_rng(0).lognormal(0, _TILT, problem.channels.noise_power_w.shape)
    return scaled_to_limits(problem, precoder * factors[problem.streams.owner, :, None])


def _iterates_of(problem: Instance, options: Options) -> Callable[[Array], Iterates]:
    """Return the function from a precoder to the iterates that begin with it."""
    if not problem.has_papers_links:
        return partial(matrices.iterates, problem)
    network = Network(problem, options.precision)

    def compiled(precoder: Array) -> Iterates:
        state = network.state_of(Design(precoder))
        while True:
            yield network.design_of(state), network.sum_rate(state)
            network.wmmse_step(state)

    return compiled
