"""The paper's method: successive concave approximation with interference prices."""

from dataclasses import replace

import numpy as np

from coopris.kernels.links import INTERFERENCE, PRICE
from coopris.kernels.sweeps import blend
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.element import snap
from coopris.model.problem import Problem
from coopris.solvers.network import Network, State
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run
from coopris.solvers.sca.update import update_station

DEFAULT_LIMIT = 500
MAX_HALVINGS = 30


class Iteration:
    """The state of a run; ``advance`` takes one iteration. ``tune`` false holds the surfaces."""

    def __init__(
        self, problem: Problem, options: Options, design: Design | None = None, tune: bool = True
    ) -> None:
        self.problem, self.options, self.tune = problem, options, tune
        self.network = Network(problem, options.precision)
        self.state = self.network.start(design)
        self.trial, self.proposal = State(self.network), State(self.network)
        self.trial.copy_from(self.state)
        self.proposal.copy_from(self.state)
        self.rule = self.accepted = options.first_step
        self.numbers_exchanged = self.exchange_rounds = 0

    def advance(self) -> None:
        """Broadcast the prices, update every station, step, then try the new permutations."""
        state, proposal = self.state, self.proposal
        price = state.report[PRICE]
        self._exchange(len(price) * self.network.subcarriers)
        rerouted = []
        for q, station in enumerate(self.network.stations):
            heard = price if self.problem.cooperation else _own_prices(price, station.own)
            feedback = state.report[INTERFERENCE, station.own]
            if update_station(
                station, state.local[q], feedback, heard, self.options, proposal.local[q]
            ):
                rerouted.append(q)
        self._step()
        for q in rerouted if self.tune else ():
            self._switch(q)

    def _exchange(self, numbers: int) -> None:
        """Count one round in which ``numbers`` reals cross cell borders."""
        if self.problem.cooperation:
            self.numbers_exchanged += numbers
            self.exchange_rounds += 1

    def _step(self) -> None:
        """Move by α toward the proposals, halving α while the sum rate would fall."""
        state, trial, proposal = self.state, self.trial, self.proposal
        guarded = self.options.step_safeguard and self.problem.cooperation
        step = min(self.rule, 2 * self.accepted) if guarded else self.rule
        self.rule *= 1 - self.options.step_decay * self.rule
        trial.route[...] = state.route
        for _ in range(MAX_HALVINGS):
            blend(state.precoder, proposal.precoder, step, trial.precoder)
            blend(state.setting, proposal.setting, step * self.tune, trial.setting)
            if trial.setting.size:
                self.network.compose(trial)
            self.network.measure(trial)
            if guarded:
                self._exchange(len(trial.rate))
            if not guarded or trial.value >= state.value:
                self.state, self.trial, self.accepted = trial, state, step
                return
            step /= 2

    def _switch(self, q: int) -> None:
        """Take station ``q``'s permutation whole if the rate that it answers for rises."""
        state, trial, station = self.state, self.trial, self.network.stations[q]
        trial.copy_from(state)
        trial.route[q] = self.proposal.route[q]
        station.compose(trial.local[q])
        self.network.measure(trial)
        if self.problem.cooperation:
            rises = trial.value > state.value
        else:
            rises = trial.rate[station.own].sum() > state.rate[station.own].sum()
        if self.options.switch_safeguard:
            self._exchange(len(trial.rate))
        if rises or not self.options.switch_safeguard:
            self.state, self.trial = trial, state

    def run(self) -> Run:
        """Iterate until the stop rule holds."""
        progress = Progress(self.options, DEFAULT_LIMIT)
        progress.record(self.network.sum_rate(self.state))
        while not (progress.settled or progress.exhausted):
            self.advance()
            progress.record(self.network.sum_rate(self.state))
        return replace(
            progress.finish(self.network.design(self.state), progress.settled),
            numbers_exchanged=self.numbers_exchanged,
            exchange_rounds=self.exchange_rounds,
        )


def _own_prices(price: Array, own: slice) -> Array:
    masked = np.zeros_like(price)
    masked[own] = price[own]
    return masked


def solve(problem: Problem, options: Options, start: Design | None = None) -> Run:
    """Run the method.

    A quantised element is first treated as continuous and then rounded. A second run refits
    the precoders, and its history is the one returned, since only its iterates are feasible.
    """
    run = Iteration(problem, options, start).run()
    if problem.element.bits is None or run.design.setting is None:
        return run
    rounded = snap(problem.element, run.design.setting, problem.channels.carrier_hz)
    second = Iteration(problem, options, replace(run.design, setting=rounded), tune=False)
    second.numbers_exchanged = int(run.numbers_exchanged)
    second.exchange_rounds = int(run.exchange_rounds)
    return second.run()
