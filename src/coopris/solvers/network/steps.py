"""Assignment steps for the sum rate, linearised with the precoders held."""

import numpy as np

from coopris.kernels.measuring import slopes
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import complex_buffer, unpack
from coopris.kernels.surfaces import paths
from coopris.model.channels.composition import compose_adjoint
from coopris.solvers.discrete.assignment import Assignment
from coopris.solvers.discrete.level_steps import LevelSteps
from coopris.solvers.network.network import Network, State


class NetworkAssignment(Assignment):
    """The sum runs over the streams: x = H w, and y = Σ_u (∂R/∂z_u) ḡ_u."""

    def __init__(self, network: Network, precision: str) -> None:
        terms = {
            r: int(network.streams.of_each[list(surface.incident)].sum())
            for r, surface in network.surfaces.items()
        }
        super().__init__(network.problem, terms, precision)
        self.network, self._linearise = network, pinned(paths.linearise)
        self.slope = complex_buffer(network.streams.count, *network.direct.shape[1:3])

    def linearise(self, state: State) -> None:
        """Score all steps away from ``state``."""
        for r in self.waves:
            self._fill_waves(r, state)
        self.score(state)

    def _fill_waves(self, r: int, state: State) -> None:
        surface, weight = self.network.surfaces[r], self.network.users.weight
        tuning, column = surface.tuning(state.setting[r], state.route[r]), 0
        self.present_gain[r][...] = 0
        for station, incident in surface.incident.items():
            own = self.network.streams.of_station(station)
            slopes(state.received[own], own.start, weight, state.feedback, self.slope[own])
            self._linearise(
                incident,
                surface.outgoing,
                tuning,
                state.precoder[own],
                self.slope[own],
                surface.scratch,
                self.waves[r],
                column,
                self.present_gain[r],
            )
            column += own.stop - own.start


class NetworkLevelSteps(LevelSteps):
    """The same linearisation, for elements with several parameters."""

    def __init__(self, network: Network) -> None:
        super().__init__(network.problem)
        self.network = network
        self._by_received = complex_buffer(network.streams.count, *network.direct.shape[1:3])

    def linearise(self, state: State) -> None:
        """Score all steps away from ``state``."""
        network, channels = self.network, self.network.problem.channels
        by_rows = np.zeros(channels.direct[:, :, :, 0].shape, complex)
        for station in range(len(by_rows)):
            own = network.streams.of_station(station)
            if own.stop > own.start:
                weight, out = network.users.weight, self._by_received[own]
                slopes(state.received[own], own.start, weight, state.feedback, out)
                pair = (unpack(x, network.subcarriers, 1) for x in (out, state.precoder[own]))
                by_rows[station, network.streams.order] = np.einsum("suk,snk->ukn", *pair)
        shape = len(state.setting), network.subcarriers, channels.sizes.ue, channels.sizes.element
        by_leaving = compose_adjoint(channels.paths, by_rows, shape)
        self.score(state, self.ris.slope_in_response(channels, by_leaving))


def network_steps(network: Network, precision: str) -> NetworkAssignment | NetworkLevelSteps:
    """Return the kind of step that a network's surfaces take."""
    if network.problem.ris.has_one_setting:
        return NetworkAssignment(network, precision)
    return NetworkLevelSteps(network)
