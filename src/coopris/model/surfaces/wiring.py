"""Which ports of a group are joined by a branch."""

import re
from typing import NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array


def parse_wiring(text: object) -> tuple[str, int]:
    """Return the pattern and the width W of "full", "band:W" or "stem:W"."""
    if text == "full":
        return "full", 0
    found = re.fullmatch(r"(band|stem):(\d{1,9})", str(text))
    if not found or int(found[2]) < 1:
        raise InputError(
            f"hardware.wiring must be full, band:W or stem:W with a whole W from 1, not {text!r}. "
            "band:1 and stem:1 are trees"
        )
    return found[1], int(found[2])


class Wiring(NamedTuple):
    """Port m is joined to the earlier ports from ``low[m]`` up to ``high[m]``, and to ground.

    Those ports are all joined to each other. So eliminating the ports from the last to the first
    fills in no entry of the admittance matrix, and a solve costs only G W².
    """

    low: Array
    high: Array

    @classmethod
    def named(cls, text: str, size: int) -> "Wiring":
        """Return a wiring of ``size`` ports."""
        (pattern, width), ports = parse_wiring(text), np.arange(size)
        return cls(
            np.maximum(ports - width, 0) if pattern == "band" else 0 * ports,
            np.minimum(ports, width) if pattern == "stem" else ports,
        )

    @property
    def mask(self) -> Array:
        """Whether each pair of ports has a branch, (G, G); the diagonal stands for ground."""
        ports = np.arange(len(self.low))
        earlier = (self.low[:, None] <= ports) & (ports < self.high[:, None])
        return np.asarray(earlier | earlier.T | np.eye(len(ports), dtype=bool))

    @property
    def branches(self) -> tuple[Array, ...]:
        """The two ports of each branch: port by port, with each port's branch to ground last."""
        return np.nonzero(np.tril(self.mask))

    def of_matrix(self, blocks: Array) -> Array:
        """Return the entry of each branch, (..., branch)."""
        return np.asarray(blocks[..., np.tril(self.mask)])

    def as_matrix(self, values: Array) -> Array:
        """Turn one value per branch, (..., branch), into symmetric blocks with zeros elsewhere."""
        (port, other), size = self.branches, len(self.low)
        blocks = np.zeros((*values.shape[:-1], size, size), values.dtype)
        blocks[..., port, other] = blocks[..., other, port] = values
        return blocks


def admittance_matrix(branch: Array) -> Array:
    """Return Y[m, n] = -y[m, n] and Y[m, m] = Σ_n y[m, n]. The same map turns Y back into y."""
    matrix, ports = -branch, np.arange(branch.shape[-1])
    matrix[..., ports, ports] = branch.sum(axis=-1)
    return matrix
