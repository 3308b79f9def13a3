"""The stations' part in the paper's method: local channels and prices in, proposals out."""

import numpy as np

from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import block_count, complex_buffer, real_buffer
from coopris.kernels.sca import stations
from coopris.kernels.sca.proximal import StreamView
from coopris.kernels.sca.stations import CHANGING, SCORED, UNSCORED, Iterate
from coopris.kernels.surfaces.assignment import AssignmentWork, assign
from coopris.model.arrays import Array
from coopris.model.elements.base import Element
from coopris.solvers.network.network import Network, State
from coopris.solvers.network.packed_surface import path_scratch
from coopris.solvers.options import Options

_DUAL_MEMORY = 0.85
"""The share of its last duals from which an assignment starts; stale ones must fade."""


def setting_step(element: Element, options: Options) -> float:
    """Return unit² / τ, which turns ∂R/∂setting into the proximal step of the setting."""
    unit = options.capacitance_unit_f if element.units == "F" else 1.0
    return unit**2 / options.tau


def iterate_of(state: State) -> Iterate:
    """Return the arrays of a state that the method uses."""
    setting = state.setting[..., 0]
    return Iterate(state.precoder, setting, state.route, state.received, state.feedback, state.rate)


class Stations:
    """A network's stations, stacked for ``kernels.sca``, and what they remember.

    Given the composite channels ``held``, packed (Q, B, U, N), they leave their surfaces alone.
    """

    def __init__(self, network: Network, options: Options, held: Array | None = None) -> None:
        problem, element, dtype = (
            network.problem,
            network.problem.ris.element,
            np.dtype(options.precision),
        )
        self.network, self.tau = network, float(options.tau)
        count, blocks, users, antennas = network.direct.shape[:4]
        streams, tuned = (
            max(np.diff(network.streams.first)),
            network.surfaces if held is None else {},
        )
        self.elements = elements = max((each.elements for each in tuned.values()), default=0)
        ports = elements if any(each.switched for each in tuned.values()) else 0

        incident = complex_buffer(count, blocks, antennas, elements, dtype=dtype)
        outgoing = complex_buffer(count, blocks, users, elements, dtype=dtype)
        fraction = complex_buffer(0, 3, dtype=dtype)
        for q, each in tuned.items():
            incident[q], outgoing[q], fraction = each.incident[q], each.outgoing, each.fraction
            each.incident[q], each.outgoing = incident[q], outgoing[q]  # frees the first copy
        self.tabulated = {} if len(fraction) else tuned
        table_rows = (1 if element.flat else blocks) if self.tabulated else 0
        self.links = stations.Links(
            users=network.users,
            direct=network.direct if held is None else held,
            incident=incident,
            outgoing=outgoing,
            table=complex_buffer(count, table_rows, elements, 2, dtype=dtype),
            fraction=fraction,
            scratch=path_scratch(elements, max(users, antennas), dtype),
        )
        low, high = (-np.inf, np.inf) if element.periodic or not tuned else element.bounds
        self.terms = stations.Subproblems(
            budget=network.budget,
            cooperation=bool(problem.cooperation),
            tau=self.tau,
            setting_step=setting_step(element, options),
            low=float(low),
            high=float(high),
            slope=complex_buffer(streams, blocks, users),
            streams=StreamView(
                *complex_buffer(2, streams, blocks, antennas), *real_buffer(2, streams, blocks)
            ),
            by_setting=np.zeros(elements),
            gain=np.zeros(elements),
        )
        waves = complex_buffer(2, count, 2 if ports else 0, ports, streams, blocks, dtype=dtype)
        self.memory = stations.SwitchMemory(
            waves=waves[0],
            earlier=waves[1],
            score=real_buffer(count, ports, block_count(ports), dtype=dtype),
            work=real_buffer(6, block_count(ports), dtype=dtype),
            status=np.full(count, UNSCORED),
            doubtful=np.zeros(count, bool),
        )
        self._measure, self._update = pinned(stations.measure), pinned(stations.update)
        self.assignment_work = [AssignmentWork.for_ports(ports) for _ in range(count)]
        self.streak, self.due = [0] * count, [0] * count

    def _tabulate(self, setting: Array, start: int, stop: int) -> None:
        """Evaluate an element that the kernels have no formula for."""
        for q, surface in self.tabulated.items():
            if start <= q < stop:
                self.links.table[q] = surface.table(setting[q, :, None], with_slopes=True)

    def measure(self, point: Iterate, only: int | None = None) -> float:
        """Bring what follows from the variables of ``point`` up to date, and return R.

        If ``only`` one station transmits anew, what the others' streams deliver stands.
        """
        start, stop = (0, len(self.streak)) if only is None else (only, only + 1)
        self._tabulate(point.setting, start, stop)
        return self._measure(self.links, point, start, stop)

    def propose(self, point: Iterate, proposal: State) -> list[int]:
        """Solve each station's three subproblems; return the stations whose route is new.

        ``proposal`` receives the Lemma 1 precoders, the settings clip(C + ∂R/∂C / τ), and for
        those stations the permutation that maximises ⟨∂R/∂S + τ S, ·⟩.
        """
        self._tabulate(point.setting, 0, len(self.streak))
        self._update(
            self.links, point, self.terms, self.memory, proposal.precoder, proposal.setting[..., 0]
        )
        rerouted = []
        for q, doubtful in enumerate(self.memory.doubtful.tolist()):
            if not doubtful:
                self.streak[q] = self.due[q] = 0
            elif self._assign(q, point.route[q], proposal.route[q]):
                rerouted.append(q)
        return rerouted

    def _assign(self, q: int, route: Array, out: Array) -> bool:
        """Form ∂R/∂S and solve the assignment; return whether anything moves.

        If nothing does, ∂R/∂S is kept for later proofs, but less often the longer they fail.
        """
        memory, own, ports = self.memory, self.network.streams.of_station(q), len(route)
        arriving, leaving = memory.waves[q, :, :, : own.stop - own.start].reshape(2, ports, -1)
        score, work = arriving @ leaving.T, self.assignment_work[q]
        moved = assign(score, self.tau, route, work, out, _DUAL_MEMORY) > 0
        self.streak[q] += 1
        memory.status[q] = CHANGING
        if not moved and self.streak[q] >= self.due[q]:
            memory.status[q], self.due[q] = SCORED, self.streak[q] + min(self.streak[q] // 2, 16)
            memory.earlier[q] = memory.waves[q]
            memory.score[q].reshape(ports, -1)[:, :ports] = score
            memory.score[q].reshape(ports, -1)[np.arange(ports), route] -= self.tau
        return moved
