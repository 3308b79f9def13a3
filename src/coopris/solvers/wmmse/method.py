"""The weighted MMSE precoder of Shi et al. (2011), with any surface held at its start."""

from dataclasses import replace

import numpy as np

from coopris.model.design import Design
from coopris.model.layouts import extended_design, extended_problem, plain_design
from coopris.model.problem import Problem
from coopris.model.rates import frozen
from coopris.solvers.network.network import Network
from coopris.solvers.noncooperative import take_turns
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run
from coopris.solvers.wmmse import matrices


def solve(problem: Problem, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    held = start or Design(np.zeros(0), *problem.hardware.start(problem.channels))
    rest, begin = frozen(problem, held), start and Design(start.precoder)
    run = (
        _iterate(rest, options, begin)
        if rest.cooperation
        else take_turns(rest, options, begin, _iterate)
    )
    return replace(run, design=replace(held, precoder=run.design.precoder))


def _iterate(problem: Problem, options: Options, start: Design | None) -> Run:
    if problem.channels._is_extended:
        return matrices.iterate(problem, options, start)
    if problem.power_limit != "station":
        begin = start and extended_design(problem.channels, start)
        run = matrices.iterate(extended_problem(problem), options, begin)
        return replace(run, design=plain_design(run.design))
    progress = Progress(options)
    network = Network(problem, options.precision)
    state = network.state_of(start)
    progress.record(network.sum_rate(state))
    while not (progress.settled or progress.exhausted):
        network.wmmse_step(state)
        progress.record(network.sum_rate(state))
    return progress.finish(network.design_of(state), progress.settled)
