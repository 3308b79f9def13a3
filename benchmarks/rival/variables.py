"""The rival's variables: the surfaces' coordinates, and precoders scaled to their limits."""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.signals.streams import stacked_precoder, unstacked_precoder
from coopris.solvers.common_start import start_design

_SPARE = 0.3
"""A limit's slack variable starts at this share of its precoders' norm."""


class Surfaces:
    """Diagonal surfaces, in the coordinates of ``joint``. Without surfaces, there are none."""

    def __init__(self, problem: Instance) -> None:
        self._problem, channels, ris = problem, problem.channels, problem.ris
        self.size, self.low, self.high = 0, np.zeros(0), np.zeros(0)
        if ris.reflects:
            self._coordinates = each = ris.parametrisation(channels, ris.outgoing(channels))
            self.size = int(np.prod(each.shape))
            self.low, self.high = (
                np.broadcast_to(np.where(each.is_bounded, end, free), each.shape).ravel()
                for end, free in zip(each.span, (-np.inf, np.inf), strict=True)
            )

    def start(self, generator: np.random.Generator | None) -> Array:
        """Return the common start, or random coordinates with any gains as they are there."""
        if not self.size:
            return np.zeros(0)
        each = self._coordinates
        point = each.point_of(start_design(self._problem).setting)
        if generator is not None:
            point = np.where(each.is_gain, point, generator.uniform(*each.span, each.shape))
        return point.ravel()

    def coefficients(self, x: Array) -> Array:
        """Return φ, (face, surface, subcarrier, element). A second face is the rear."""
        shape = self._coordinates.shape
        phi = self._coordinates.forward(x.reshape(1, *shape))[0]
        return phi.reshape(-1, shape[0], *phi.shape[1:]).swapaxes(2, 3)

    def gradient(self, by_phi: Array) -> Array:
        """Return the gradient at the last ``coefficients``, given dR = Re Σ ``by_phi`` dφ."""
        by_phi = by_phi.swapaxes(2, 3)
        return self._coordinates.adjoint(by_phi.reshape(1, -1, *by_phi.shape[2:])).ravel()

    def setting(self, x: Array) -> Array | None:
        """Return the setting of a ``Design``."""
        if not self.size:
            return None
        return self._coordinates.setting_at(x.reshape(self._coordinates.shape))


class Precoders:
    """Raw precoders, divided by their norm under each limit of each draw.

    Unless the problem is the plain sum rate, each limit has a slack variable in that norm, by which
    it can leave power unused. A precoder is (subcarrier, all antennas, all streams), in √W.
    """

    def __init__(self, problem: Instance) -> None:
        self._problem, (stations, _, subcarriers, antennas, _) = problem, problem.channels.sizes
        per_station = antennas if problem.power_limit == "antenna" else 1
        self._under = np.eye(stations * per_station).repeat(antennas // per_station, axis=0)
        self._root = np.sqrt(problem.power_w / per_station).repeat(antennas)[:, None]
        self._is_used = problem.streams.senders.repeat(antennas, 0)
        self._limits = problem.draws, stations * per_station
        self._shape = subcarriers, *self._is_used.shape
        may_spare = not problem.is_sum_rate or problem.ris.amplifies
        self._spares = int(np.prod(self._limits)) if may_spare else 0
        self.size = self._spares + 2 * subcarriers * int(self._is_used.sum())

    def _per_limit(self, values: Array) -> Array:
        return (values.sum(axis=2) @ self._under).reshape(-1, *self._limits).sum(axis=0)

    def _per_antenna(self, values: Array) -> Array:
        return np.tile(values @ self._under.T, (self._shape[0] // len(values), 1))[..., None]

    def _flat(self, raw: Array) -> Array:
        return np.ascontiguousarray(raw[:, self._is_used]).view(float).ravel()

    def starts(
        self, norm: float, back_offs: Array, generator: np.random.Generator | None
    ) -> list[Array]:
        """Return matched or random precoders of this norm, at each back-off that they may take."""
        raw = stacked_precoder(start_design(self._problem).precoder) / self._root
        if generator is not None:
            raw = generator.normal(size=(*raw.shape, 2)).view(complex)[..., 0]
        else:  # a stream that is not private is silent at the common start, and has no slope
            further = raw[..., self._problem.streams.users * self._problem.streams_per_user :]
            drawn = np.random.default_rng(0).normal(size=(*further.shape, 2)).view(complex)
            further[...] = drawn[..., 0] * abs(raw).max() / 4
        x = self._flat(raw) * norm / np.linalg.norm(self._flat(raw))
        if not self._spares:
            return [x]
        spare = np.full(self._spares, _SPARE * norm / self._spares**0.5)
        return [np.append(spare / each, x) for each in back_offs]

    def precoder(self, x: Array) -> Array:
        """Return the precoder that keeps the limits."""
        self._spare, raw = x[: self._spares], np.zeros(self._shape, complex)
        raw[:, self._is_used] = x[self._spares :].copy().view(complex).reshape(len(raw), -1)
        power = self._per_limit(abs(raw) ** 2)
        if self._spares:
            power += self._spare.reshape(self._limits) ** 2
        self._gain = np.where(power > 0, power, 1) ** -0.5
        self._unit = raw * self._per_antenna(self._gain)
        return self._unit * self._root

    def gradient(self, by_precoder: Array) -> Array:
        """Return it at the last ``precoder``, given dR = Re Σ conj(``by_precoder``) dw."""
        by_unit = by_precoder * self._root
        outward = self._per_limit((by_unit.conj() * self._unit).real)
        by_raw = (by_unit - self._per_antenna(outward) * self._unit) * self._per_antenna(self._gain)
        by_spare = -(outward * self._gain**2).ravel()[: self._spares] * self._spare
        return np.append(by_spare, self._flat(by_raw))

    def of_design(self, x: Array) -> Array:
        """Return the precoder of a ``Design``."""
        return unstacked_precoder(self.precoder(x), self._problem.channels.sizes.bs)


class Shares:
    """The users' shares of any common rates, as a softmax over each cell."""

    def __init__(self, problem: Instance) -> None:
        self._same_cell = problem.decodings.has_same_common
        self.size, self.last = len(self._same_cell) * problem.decodings.has_common, None

    def shares(self, x: Array) -> Array | None:
        """Return them, and keep them as the ``last``."""
        if self.size:
            terms = np.exp(np.clip(x, -300, 300))
            self.last = terms / (terms @ self._same_cell)
        return self.last

    def gradient(self, by_share: Array) -> Array:
        """Return it at the last shares."""
        return self.last * (by_share - (by_share * self.last) @ self._same_cell)
