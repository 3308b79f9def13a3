"""The stations' part in the paper's method: local channels and prices in, proposals out."""

import numpy as np

from coopris.kernels.assignment import assign
from coopris.kernels.layout import block_count, complex_buffer, real_buffer
from coopris.kernels.stations import RESTLESS, SCORED, UNSCORED, Arrays, sound, update
from coopris.model.arrays import Array
from coopris.model.element import Element
from coopris.solvers.network import Network, State
from coopris.solvers.options import Options

TOLL_MEMORY = 0.85
"""The share of its last tolls from which an assignment starts; stale ones must fade."""


def setting_step(element: Element, options: Options) -> float:
    """Return unit² / τ, which turns ∂R/∂setting into the proximal step of the setting."""
    unit = options.capacitance_unit_f if element.units == "F" else 1.0
    return unit**2 / options.tau


class Stations:
    """A network's stations, stacked for ``kernels.stations``, and what they remember.

    Given the composite channels ``held``, packed (Q, B, U, N), they leave their surfaces alone.
    """

    def __init__(self, network: Network, options: Options, held: Array | None = None) -> None:
        problem, members = network.problem, network.stations
        self.network, self.tau = network, options.tau
        count, users, subcarriers, antennas, _ = problem.channels.sizes
        blocks, streams = block_count(subcarriers), max(np.diff(network.first))
        tuned = network.panels if held is None else {}
        self.elements = elements = max((each.elements for each in tuned.values()), default=0)
        ports = elements if any(each.switched for each in tuned.values()) else 0
        dtype = np.dtype(options.precision)

        direct = complex_buffer(count, blocks, users, antennas)
        direct[...] = [each.direct for each in members] if held is None else held
        incident = complex_buffer(count, blocks, antennas, elements, dtype=dtype)
        outgoing = complex_buffer(count, blocks, users, elements, dtype=dtype)
        mobius, limits = complex_buffer(0, 3, dtype=dtype), (0.0, 0.0)
        for q, each in tuned.items():
            incident[q], outgoing[q] = each.incident[q], each.outgoing
            each.incident[q], each.outgoing = incident[q], outgoing[q]  # frees the first copy
            mobius, limits = each.mobius, each.limits
        self.tabled = {} if len(mobius) else tuned
        rows = (1 if problem.element.flat else blocks) if self.tabled else 0
        self.table = complex_buffer(count, rows, elements, 2, dtype=dtype)
        self.channels = network.first, direct, incident, outgoing, self.table, mobius

        step = setting_step(problem.element, options)
        cooperation = bool(problem.cooperation)
        self.terms = network.worth, network.budget, cooperation, float(self.tau), step, *limits
        self.scratch = (
            complex_buffer(max(users, antennas), dtype=dtype),
            complex_buffer(6, elements, dtype=dtype),
            complex_buffer(streams, blocks, users),
            complex_buffer(2, streams, blocks, antennas),
            real_buffer(2, streams, blocks),
            real_buffer(3, elements, dtype=dtype),
            np.zeros((2, elements)),
            real_buffer(6, block_count(ports), dtype=dtype),
        )
        shape = count, 2 if ports else 0, ports, streams, blocks
        self.factors, self.earlier = (complex_buffer(*shape, dtype=dtype) for _ in range(2))
        self.score = real_buffer(count, ports, block_count(ports), dtype=dtype)
        self.status, self.doubtful = np.full(count, UNSCORED), np.zeros(count, bool)
        self.streak, self.due = [0] * count, [0] * count
        self.memory = self.factors, self.earlier, self.score, self.status

    def _tabulate(self, setting: Array, start: int, stop: int) -> None:
        """Evaluate an element that the kernels have no formula for."""
        for q, panel in self.tabled.items():
            if start <= q < stop:
                self.table[q] = panel.table(setting[q])

    def measure(self, variables: Arrays, out: State, only: int | None = None) -> None:
        """Write the amplitudes, reports and rates of ``variables`` into ``out``.

        If ``only`` one station transmits anew, the others' amplitudes in ``out`` stand.
        """
        network = self.network
        start, stop = (0, len(self.status)) if only is None else (only, only + 1)
        self._tabulate(variables[1], start, stop)
        users, results = (network.noise, network.worth), (out.amplitude, out.report, out.rate)
        out.value = sound(self.channels, variables, start, stop, *users, self.scratch[:2], results)

    def propose(self, state: State, proposal: State) -> list[int]:
        """Solve each station's three subproblems; return the stations whose route is new.

        ``proposal`` receives the Lemma 1 precoders, the settings clip(C + ∂R/∂C / τ), and for
        those stations the permutation that maximises ⟨∂R/∂S + τ S, ·⟩.
        """
        self._tabulate(state.setting, 0, len(self.status))
        given = self.channels, variables(state), state.amplitude, state.report, self.terms
        update(*given, self.scratch, self.memory, variables(proposal), self.doubtful)
        rerouted = []
        for q, doubtful in enumerate(self.doubtful.tolist()):
            if not doubtful:
                self.streak[q] = self.due[q] = 0
            elif self._assign(q, state.route[q], proposal.route[q]):
                rerouted.append(q)
        return rerouted

    def _assign(self, q: int, route: Array, out: Array) -> bool:
        """Form ∂R/∂S and solve the assignment; return whether anything moves.

        If nothing does, ∂R/∂S is kept for later proofs, but less often the longer they fail.
        """
        station, ports = self.network.stations[q], len(route)
        flat = self.factors[q, :, :, : len(station.worth)].reshape(2, ports, -1)
        score = flat[0] @ flat[1].T
        moved = (
            assign(
                score, self.tau, route, *self.network.panels[q].assignment_work, out, TOLL_MEMORY
            )
            > 0
        )
        self.streak[q] += 1
        self.status[q] = RESTLESS
        if not moved and self.streak[q] >= self.due[q]:
            self.status[q], self.due[q] = SCORED, self.streak[q] + min(self.streak[q] // 2, 16)
            self.earlier[q] = self.factors[q]
            self.score[q].reshape(ports, -1)[:, :ports] = score
            self.score[q].reshape(ports, -1)[np.arange(ports), route] -= self.tau
        return moved


def variables(state: State) -> Arrays:
    """Return the precoders, the settings and the routes."""
    return state.precoder, state.setting, state.route
