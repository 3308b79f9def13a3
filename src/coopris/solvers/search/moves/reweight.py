"""A short ascent on random weights, which turns the surfaces toward other users.

A surface that favours one user gives the others too little for a slope to lead to them.
"""

from dataclasses import dataclass

import numpy as np

from coopris.model.signals.measures import NO_SLOPES
from coopris.solvers.chain.variables import FIRST_UPLINK, OFF, WEAK, Variables
from coopris.solvers.search.search import Move, Search

_COMBINER_ROUNDS = 4


@dataclass(frozen=True)
class Reweight(Move):
    """Make so many ``tries``, in which the logarithms of the weights deviate by ``spread``."""

    tries: int = 2
    spread: float = 2.0

    def applies(self, search: Search) -> bool:
        """It needs a choice of streams, and no budget of a surface to keep meanwhile.

        It gains nothing where best replies turn streams on, nor on routes that it cannot change.
        """
        structure = search.structure
        if search.has_best_replies or structure.has_switches or search.problem.ris.amplifies:
            return False
        return structure.has_choice_of_streams

    def __call__(self, search: Search) -> None:
        """Ascend on random weights for a third of the effort, and then on the true objective."""
        backend, chain = search.backend, search.backend.chain
        effort, weight = backend.efforts.from_varied, search.problem.channels.weight
        for _ in range(self.tries):
            if search.budget.exhausted:
                return
            backend.begin_at(search.point)
            _serve_all(backend.variables)
            factors = search.generator.normal(size=(chain.packing.starts, len(weight)))
            by_rate = search.problem.decodings.spread(weight * np.exp(self.spread * factors))
            with chain.linear_value(NO_SLOPES._replace(rate=by_rate)):
                trace = chain.ascend(effort.evaluations // 3, effort.tolerance)
            search.budget.spend(len(trace))
            _serve_all(backend.variables)
            search.ascend(effort._replace(gap_evaluations=0))


def _serve_all(variables: Variables) -> None:
    """Begin every stream that is nearly off anew, at a low power along its best direction."""
    chain = variables.chain
    chain.measure()
    variables.normalise()
    is_off = abs(variables.amplitude) < WEAK
    variables.amplitude[is_off] = OFF
    variables.uplink[:, is_off] = FIRST_UPLINK
    if chain.beams.combiner.size:
        for _ in range(_COMBINER_ROUNDS):
            chain.measure(hold_surfaces=True)
            chain.passes.renew_combiners()
    variables.amplitude[is_off] = WEAK
