"""The weighted MMSE precoder of Shi et al. (2011), with any surface held at its start."""

from coopris.kernels.sweeps import wmmse_sweep
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.network import Network
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run
from coopris.solvers.selfish import play


def solve(problem: Problem, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    if problem.cooperation:
        return _climb(problem, options, start)
    return play(problem, options, start, _climb)


def _climb(problem: Problem, options: Options, start: Design | None) -> Run:
    progress = Progress(options)
    network = Network(problem, options.precision)
    state = network.start(start)
    progress.record(network.sum_rate(state))
    while not (progress.settled or progress.exhausted):
        state.value = wmmse_sweep(network.fixed(state), state.moving, network.scratch)
        progress.record(network.sum_rate(state))
    return progress.finish(network.design(state), progress.settled)
