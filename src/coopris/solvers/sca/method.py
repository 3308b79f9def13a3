"""The paper's method: successive concave approximation with interference prices."""

from dataclasses import replace

from coopris.kernels.precoding.sweeps import blend
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.surfaces.diagonal import diagonal_of
from coopris.solvers.network.network import Network, State
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run
from coopris.solvers.sca.update import Stations, iterate_of

DEFAULT_LIMIT = 500
MAX_HALVINGS = 30


class Iteration:
    """The state of a run; ``advance`` takes one iteration. ``tune`` false holds the surfaces.

    The method never forms the composite channels, so a state's ``rows`` stay those of the start.
    """

    def __init__(
        self, problem: Instance, options: Options, design: Design | None = None, tune: bool = True
    ) -> None:
        self.problem, self.options = problem, options
        self.network = Network(problem, options.precision)
        self.state = self.network.state_of(design)
        self.stations = Stations(self.network, options, None if tune else self.state.rows)
        self.state.value = self.stations.measure(iterate_of(self.state))
        self.trial, self.proposal = (State(self.network).copy_from(self.state) for _ in range(2))
        self.rule = self.accepted = options.first_step
        self.numbers_exchanged = self.exchange_rounds = 0

    def advance(self) -> None:
        """Broadcast the prices, update every station, step, then try the new permutations."""
        self._exchange(len(self.state.rate) * self.network.subcarriers)
        self.exchange_rounds += self.problem.cooperation
        rerouted = self.stations.propose(iterate_of(self.state), self.proposal)
        self._step()
        for q in rerouted:
            self._switch(q)

    def _exchange(self, numbers: int) -> None:
        """Count reals that cross cell borders. Those of our safeguards make no round of prices."""
        if self.problem.cooperation:
            self.numbers_exchanged += numbers

    def _step(self) -> None:
        """Move by α toward the proposals, halving α while the sum rate would fall."""
        state, trial, proposal = self.state, self.trial, self.proposal
        guarded = self.options.step_safeguard and self.problem.cooperation
        step = min(self.rule, 2 * self.accepted) if guarded else self.rule
        self.rule *= 1 - self.options.step_decay * self.rule
        trial.route[...] = state.route
        for _ in range(MAX_HALVINGS):
            blend(state.precoder, proposal.precoder, step, trial.precoder)
            if self.stations.elements:
                blend(state.setting, proposal.setting, step, trial.setting)
            trial.value = self.stations.measure(iterate_of(trial))
            if guarded:
                self._exchange(len(trial.rate))
            if not guarded or trial.value >= state.value:
                self.state, self.trial, self.accepted = trial, state, step
                return
            step /= 2

    def _switch(self, q: int) -> None:
        """Take station ``q``'s permutation whole if the rate that it answers for rises."""
        state, trial, own = self.state, self.trial, self.network.streams.of_station(q)
        trial.precoder[...], trial.setting[...] = state.precoder, state.setting
        trial.route[...], trial.received[...] = state.route, state.received
        trial.route[q] = self.proposal.route[q]
        trial.value = self.stations.measure(iterate_of(trial), only=q)
        if self.problem.cooperation:
            rises = trial.value > state.value
        else:
            rises = trial.rate[own].sum() > state.rate[own].sum()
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
            progress.finish(self.network.design_of(self.state), progress.settled),
            numbers_exchanged=self.numbers_exchanged,
            exchange_rounds=self.exchange_rounds,
        )


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Run the method.

    A quantised element is first treated as continuous and then rounded. A second run refits
    the precoders, and its history is the one returned, since only its iterates are feasible.
    """
    run = Iteration(problem, options, start).run()
    if problem.ris.element.bits is None or run.design.setting is None:
        return run
    rounded = diagonal_of(problem).on_levels(run.design.setting, problem.channels.carrier_hz)
    second = Iteration(problem, options, replace(run.design, setting=rounded), tune=False)
    second.numbers_exchanged = int(run.numbers_exchanged)
    second.exchange_rounds = int(run.exchange_rounds)
    return second.run()
