"""Coordinates in which a connected surface climbs. In both, Θ = 2 (I + Z)⁻¹ - I for a symmetric Z.

``Links`` are those of ``Landscape.scaled_links``, and a chart's coordinates are real and
symmetric, (surface, group, G, G).
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels import Channels
from coopris.model.element import confine
from coopris.model.surfaces.connected import Wired, in_groups, transposed, ungrouped


class Links(NamedTuple):
    """h̄, H, ḡ in groups, and each path's station and surface."""

    direct: Array
    incident: Array
    outgoing: Array
    paths: Array

    def turned(self, frame: Array) -> "Links":
        """Return the links that a block X meets if Θ = frame X frameᵀ, (surface, group, G, r)."""
        frame = frame.astype(self.outgoing.dtype)[:, None]
        arriving = in_groups(transposed(self.incident), frame.shape[-2], flat=True)
        incident = ungrouped(arriving @ frame[self.paths[:, 1]], self.direct.shape[1])
        return self._replace(incident=transposed(incident).copy(), outgoing=self.outgoing @ frame)

    def rows(self, leaving: Array) -> Array:
        """Return fᴴ, (bs, subcarrier, ue, antenna), from gᴴ Θ in groups."""
        rows, leaving = self.direct.copy(), ungrouped(leaving, self.direct.shape[1])
        for (station, surface), incident in zip(self.paths.tolist(), self.incident, strict=True):
            rows[station] += leaving[surface] @ incident
        return rows

    def by_leaving(self, by_rows: Array) -> Array:
        """Turn ∂R/∂fᴴ into ∂R/∂(gᴴ Θ), in groups."""
        surfaces, bands, groups, _, size = self.outgoing.shape
        by_rows = by_rows.astype(self.outgoing.dtype, order="C")
        total = np.zeros((surfaces, *by_rows.shape[1:3], groups * size), by_rows.dtype)
        for (station, surface), incident in zip(self.paths.tolist(), self.incident, strict=True):
            total[surface] += by_rows[station] @ transposed(incident)
        return in_groups(total, size, flat=bands == 1)


def symmetric(blocks: Array) -> Array:
    """Return (X + Xᵀ) / 2."""
    return np.asarray((blocks + transposed(blocks)) / 2)


def takagi(blocks: Array) -> Array:
    """Return a unitary R with blocks = R Σ Rᵀ, so that R Rᵀ is the nearest symmetric unitary.

    The eigenvectors (x, y) of [[Re, Im], [Im, -Re]] with positive eigenvalues give x + j y.
    """
    size, real, imaginary = blocks.shape[-1], blocks.real, blocks.imag
    vectors = np.linalg.eigh(np.block([[real, imaginary], [imaginary, -real]]))[1][
        ..., : size - 1 : -1
    ]
    # Where Σ has zeros, those columns need not be orthogonal. This mends them and keeps the rest.
    frame, upper = np.linalg.qr(
        (vectors[..., :size, :] + 1j * vectors[..., size:, :]).astype(complex)
    )
    return np.asarray(frame * np.exp(1j * np.angle(np.diagonal(upper, 0, -2, -1)))[..., None, :])


class Chart(ABC):
    """``origin`` holds the coordinates of the present surfaces, within ``limits``."""

    links: Links
    origin: Array
    limits = np.array([-np.inf, np.inf])

    def rows(self, point: Array) -> Array:
        """Return fᴴ at these coordinates."""
        self.inverse = self._inverse(point).astype(self.links.outgoing.dtype, copy=False)
        self.through = self.links.outgoing @ self.inverse
        return self.links.rows(2 * self.through - self.links.outgoing)

    def gradient(self, by_rows: Array) -> Array:
        """Return the gradient at the point of the last ``rows``; dΘ = -2 A dZ A."""
        by_matrix = transposed(self.through) @ self.links.by_leaving(by_rows) @ self.inverse
        return -2 * symmetric(self._pull_back(by_matrix))

    @abstractmethod
    def _inverse(self, point: Array) -> Array:
        """Return A = (I + Z)⁻¹, (surface, 1 or subcarrier, group, G, G)."""

    @abstractmethod
    def _pull_back(self, by_matrix: Array) -> Array:
        """Turn the derivative in Z into that in the coordinates."""

    @abstractmethod
    def move(self, point: Array) -> None:
        """Make these coordinates the present surfaces."""

    @abstractmethod
    def place(self, setting: Array) -> None:
        """Make this setting of the model the present surfaces."""

    @abstractmethod
    def setting(self) -> Array:
        """Return the present surfaces as the model's setting."""


class Cayley(Chart):
    """Lossless blocks Θ = R (I - jB) (I + jB)⁻¹ Rᵀ around the present block R Rᵀ.

    Where a group has more ports than waves meet it over the band, B acts only on their span.
    ``basis`` is unitary, and its first ``rank`` columns cover that span.
    """

    def __init__(self, links: Links) -> None:
        surfaces, _, groups, _, size = links.outgoing.shape
        arriving = in_groups(transposed(links.incident), size, flat=True)[:, 0]
        waves = [
            np.concatenate([links.outgoing[r, 0], *arriving[links.paths[:, 1] == r]], axis=1)
            for r in range(surfaces)
        ]
        self.rank = min(size, max(each.shape[1] for each in waves))
        self.basis = np.broadcast_to(np.eye(size, dtype=complex), (surfaces, groups, size, size))
        self.whole = links
        if self.rank < size:
            spans = (transposed(each).conj().astype(complex) for each in waves)
            self.basis = np.array([np.linalg.qr(each, "complete")[0] for each in spans])
            self.whole = links.turned(self.basis[..., : self.rank])
        self.origin = np.zeros((surfaces, groups, self.rank, self.rank))
        self.identity = np.eye(self.rank, dtype=links.outgoing.dtype)
        self._centre(self.origin + np.eye(self.rank, dtype=complex))

    def _centre(self, frame: Array) -> None:
        self.frame, self.links = frame, self.whole.turned(frame)

    def _inverse(self, point: Array) -> Array:
        return np.linalg.inv(self.identity + 1j * point.astype(self.identity.real.dtype))[:, None]

    def _pull_back(self, by_matrix: Array) -> Array:
        return -by_matrix[:, 0].imag

    def move(self, point: Array) -> None:
        """Centre the chart there: with B = V diag(b) Vᵀ, R gains V diag((1 - jb) / |1 - jb|)."""
        values, vectors = np.linalg.eigh(point)
        self._centre(self.frame @ (vectors * np.exp(-1j * np.arctan(values))[..., None, :]))

    def leap(self, by_rows: Array, hold: float) -> None:
        """Go to the blocks that maximise the linearised rate, a polar factor of its gradient.

        ``hold`` times a typical gain is added for staying near the present blocks.
        """
        pull = transposed(self.links.outgoing) @ self.links.by_leaving(by_rows)
        pull = symmetric(pull[:, 0]).conj()
        typical = np.linalg.norm(pull, axis=(-2, -1), keepdims=True) / self.rank**0.5
        pull = pull / np.where(typical > 0, typical, 1) + hold * self.identity
        self._centre(self.frame @ takagi(pull))

    def place(self, setting: Array) -> None:
        """Centre the chart on these blocks, or on the nearest that keep to the span."""
        span = self.basis[..., : self.rank]
        self._centre(takagi(symmetric(transposed(span).conj() @ setting @ span.conj())))

    def setting(self) -> Array:
        """Return R Rᵀ; outside the span, any lossless block will do."""
        span, rest = np.split(self.basis, [self.rank], axis=-1)
        frame = np.concatenate([span @ self.frame, rest], axis=-1)
        return symmetric(frame @ transposed(frame))


class Branches(Chart):
    """Each branch's capacitance as the angle in which a lone element's phase advances evenly."""

    def __init__(self, links: Links, surface: Wired, channels: Channels) -> None:
        self.links, self.surface, self.element = links, surface, surface.element
        self.frequency_hz, self.carrier_hz = channels.frequency_hz, channels.carrier_hz
        self.limits = self.element._to_angle(self.element.bounds, self.carrier_hz)
        self.place(surface.start(channels)[0])

    def _inverse(self, point: Array) -> Array:
        setting, self.stretch = self.element._from_angle(point, self.carrier_hz)
        inverse, self.slope = self.surface.resolvent(setting, self.frequency_hz)
        return inverse

    def _pull_back(self, by_matrix: Array) -> Array:
        return np.asarray(self.surface.by_branches(by_matrix, self.slope) * self.stretch)

    def move(self, point: Array) -> None:
        """Go there, or to the nearest angles that the range allows."""
        self.origin = np.clip((point + np.pi) % (2 * np.pi) - np.pi, *self.limits)

    def place(self, setting: Array) -> None:
        """Go to these capacitances."""
        self.move(self.element._to_angle(symmetric(setting), self.carrier_hz))

    def setting(self) -> Array:
        """Return the capacitances."""
        return confine(self.element, self.element._from_angle(self.origin, self.carrier_hz)[0])
