"""The paper's surface, Θ = S Φ, and the diagonal one that it becomes with S = I."""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.element import check_setting, snap
from coopris.model.surfaces.base import Surface, Variable


class Switched(Surface):
    """Element m tunes what arrives at it, and a switch lets that leave from route[m]."""

    name = "bd"
    label = "BD-RIS"
    switched = True

    @property
    def variables(self) -> dict[str, Variable]:
        """Each element's setting and route."""
        leaves = "element by which the signal leaves, counted from 0"
        element = self.element
        return {
            element.variable: Variable("setting", ("element",), "element setting", element.units),
            "route": Variable("route", ("element",), leaves, optional=True),
        }

    def start(self, channels: Channels) -> tuple[Array, Array]:
        """Return the element's own start setting and S = I, each (bs, element)."""
        sizes, carrier = channels.sizes, channels.carrier_hz
        value = snap(self.element, np.array([self.element.start(carrier)]), carrier)
        return np.tile(value, (sizes.bs, sizes.element)), _straight(channels)

    def shaped(self, channels: Channels, design: Design) -> Design:
        """Require one setting per element, and a permutation; no route means S = I."""
        name, straight = self.element.variable, _straight(channels)
        stations, elements = straight.shape
        if design.setting is None:
            raise InputError(f"{name} is missing from a design for surface {self.name}")
        setting = finite(name, design.setting, float)
        require_shape(name, setting, bs=stations, element=elements)
        route = straight if design.route is None else finite("route", design.route, int)
        require_shape("route", route, bs=stations, element=elements)
        ordered = np.sort(route, axis=1)
        if (ordered != straight).any():
            from_one = (ordered == straight + 1).all()
            raise InputError(
                f"route is not a permutation of 0 to {elements - 1} at each station"
                + "; it looks counted from 1, so subtract 1" * bool(from_one)
            )
        if not self.switched and (route != straight).any():
            raise InputError("route is infeasible: a diagonal surface has route[m] = m")
        return replace(design, setting=setting, route=route)

    def check(self, channels: Channels, design: Design) -> None:
        """Require settings that the element allows."""
        assert design.setting is not None
        check_setting(self.element, self.element.variable, design.setting, channels.carrier_hz)

    def gradient(self, channels: Channels, design: Design, by_rows: Array) -> Array:
        """Return Re Σ φ'[m] ḡ[u, route[m]] D[u, a] H[m, a], (bs, element)."""
        assert channels.bs_ris is not None and channels.ris_ue is not None
        assert design.setting is not None and design.route is not None
        arriving = by_rows.swapaxes(1, 2) @ channels.bs_ris.swapaxes(2, 3)
        leaving = np.take_along_axis(channels.ris_ue, design.route[:, None, None], axis=3)
        turning = self.element.derivative(design.setting[:, None], channels.frequency_hz[:, None])
        paths = (arriving * leaving.conj().swapaxes(1, 2)).sum(axis=2)
        return np.asarray((paths * turning).real.sum(axis=1))

    def compose(self, channels: Channels, design: Design) -> Array:
        """Return hᴴ + Σ_m ḡ[route[m]] φ[m] H[m]."""
        assert channels.bs_ris is not None and channels.ris_ue is not None
        assert design.setting is not None
        rows, frequency = channels.direct.conj(), channels.frequency_hz[:, None]
        for q, setting in enumerate(design.setting):
            leaving = channels.ris_ue[q]
            if design.route is not None:
                leaving = leaving.take(design.route[q], axis=-1)
            tuned = leaving.conj() * self.element.response(setting, frequency)
            rows[q] += (tuned.swapaxes(0, 1) @ channels.bs_ris[q]).swapaxes(0, 1)
        return rows


class Diagonal(Switched):
    """Every wave leaves from the element that it met."""

    name = "diagonal"
    label = "Diagonal RIS"
    switched = False


def _straight(channels: Channels) -> Array:
    return np.tile(np.arange(channels.sizes.element), (channels.sizes.bs, 1))
