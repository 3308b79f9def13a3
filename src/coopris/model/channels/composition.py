"""The composite channel fᴴ = hᴴ + Σ gᴴ Θ H, where the sum runs over a station's paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array


class Path(NamedTuple):
    """A station, a surface that its signal meets, and H, (subcarrier, element, antenna)."""

    station: int
    surface: int
    incident: Array


def compose(direct: Array, paths: Sequence[Path], leaving: Array) -> Array:
    """Return the rows fᴴ, shaped like ``direct``, which is h: (bs, ue, subcarrier, antenna).

    ``leaving`` is gᴴ Θ, (surface, subcarrier, ue, element).
    """
    rows = direct.conj()
    for station, surface, incident in paths:
        rows[station] += (leaving[surface] @ incident).swapaxes(0, 1)
    return rows


def compose_adjoint(paths: Sequence[Path], by_rows: Array, shape: tuple[int, ...]) -> Array:
    """Return the slope in gᴴ Θ, which has this ``shape``, given dR = Re Σ ``by_rows`` dfᴴ."""
    by_leaving = np.zeros(shape, by_rows.dtype)
    for station, surface, incident in paths:
        by_leaving[surface] += by_rows[station].swapaxes(0, 1) @ incident.swapaxes(1, 2)
    return by_leaving
