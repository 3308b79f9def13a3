"""Assignment steps for the sum rate, linearised with the precoders held."""

from coopris.kernels.measuring import slopes
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import complex_buffer
from coopris.kernels.surfaces import paths
from coopris.solvers.assignment import Assignment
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
