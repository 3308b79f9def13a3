"""One surface Θ = S Φ in the kernels' layout."""

from collections.abc import Sequence

import numpy as np

from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import LANES, complex_buffer, pack, real_buffer
from coopris.kernels.surfaces import paths
from coopris.model.arrays import Array
from coopris.model.channels.composition import Path
from coopris.model.elements.circuit import Circuit
from coopris.model.instance import Instance
from coopris.model.surfaces.diagonal import diagonal_of


def unit_scale(incident: Array) -> float:
    """Return the power of two by which to divide an H, and multiply its g.

    Only their product matters. Bringing H near 1 keeps both in the range of single precision,
    and a power of two changes no digit.
    """
    return float(2.0 ** np.frexp(abs(incident.view(float)).max())[1])


def path_scratch(elements: int, terms: int, dtype: np.dtype) -> paths.PathScratch:
    """Return room for a surface whose sums over users or antennas have at most ``terms``."""
    rows = complex_buffer(6, elements, dtype=dtype)
    factors, sums = complex_buffer(terms, dtype=dtype), real_buffer(3, elements, dtype=dtype)
    return paths.PathScratch._make([*rows[:4], rows[4:], factors, sums])


class PackedSurface:
    """The ``arriving`` paths of a surface, and ``outgoing``, its gᴴ, in the given ``precision``.

    ``incident`` holds H by the number of its station.
    """

    def __init__(
        self, problem: Instance, arriving: Sequence[Path], outgoing: Array, precision: str
    ) -> None:
        self.ris, self.frequency_hz = diagonal_of(problem), problem.channels.frequency_hz
        _, users, _, antennas, self.elements = problem.channels.sizes
        self.dtype = dtype = np.dtype(precision)
        self.switched = problem.ris.switched and self.elements > 1
        scale = max(unit_scale(path.incident) for path in arriving)
        self.incident = {q: pack(link.T * (1 / scale), dtype=dtype) for q, _, link in arriving}
        self.outgoing = pack(outgoing.transpose(1, 2, 0) * scale, dtype=dtype)
        fraction, element = np.zeros((3, 0), complex), self.ris.element
        if self.ris.uses_element and type(element) is Circuit:
            fraction = np.array(element._partial_fraction(self.frequency_hz))
        self.fraction = pack(fraction, fill=1j, dtype=dtype)
        self._no_table = complex_buffer(0, 0, 2, dtype=dtype)
        self._latest_table: tuple[tuple[bytes, bool] | None, Array] = None, self._no_table
        self.scratch = path_scratch(self.elements, max(users, antennas), dtype)
        self._add_surface = pinned(paths.add_surface)

    def table(self, setting: Array, with_slopes: bool = False) -> Array:
        """Return the responses of an element that the kernels have no formula for.

        The steps of one iteration ask for the same table, so the latest one is kept.
        """
        if len(self.fraction):
            return self._no_table
        asked = setting.tobytes(), with_slopes
        if asked != self._latest_table[0]:
            self._latest_table = asked, self._tabulate(setting, with_slopes)
        return self._latest_table[1]

    def _tabulate(self, setting: Array, with_slopes: bool) -> Array:
        frequency = self.frequency_hz[:1] if self.ris.is_flat else self.frequency_hz
        values = np.empty(
            (self.elements, 2, LANES if self.ris.is_flat else len(frequency)), complex
        )
        values[:, 0] = self.ris.coefficients(setting, frequency)
        if with_slopes:
            values[:, 1] = self.ris.derivatives(setting, frequency)[0][:, 0]
        return pack(values if with_slopes else values[:, :1], dtype=self.dtype)

    def tuning(self, setting: Array, route: Array) -> paths.Tuning:
        """Return a setting, (element, 1), and a route as the kernels take them."""
        return paths.Tuning(self.fraction, self.table(setting), setting[:, 0], route)

    def add_to(self, rows: Array, setting: Array, route: Array) -> None:
        """Add gᴴ S Φ H to each station's composite channels, packed (Q, B, U, N)."""
        tuning = self.tuning(setting, route)
        for station, incident in self.incident.items():
            self._add_surface(incident, self.outgoing, tuning, self.scratch, rows[station])
