"""Algebra on the blocks of a connected surface."""

from numbers import Integral

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array


def check_group_size(size: object) -> None:
    """Raise unless it is unset or a count."""
    if size is not None and (
        not isinstance(size, Integral) or isinstance(size, bool) or int(size) < 1
    ):
        raise InputError(f"the group size must be a whole number from 1, not {size!r}")


def size_of_groups(given: int | None, elements: int) -> int:
    """Return G, by default the whole surface, or raise if it does not divide the surface."""
    size = int(given or elements)
    if elements % size:
        fitting = ", ".join(str(n) for n in range(1, elements + 1) if elements % n == 0)
        raise InputError(
            f"the group size {size} does not divide the {elements} elements; use {fitting}"
        )
    return size


def in_groups(links: Array, size: int, flat: bool) -> Array:
    """Turn (surface, subcarrier, ue, element) into (surface, F, group, K U / F, G).

    F is 1 if the blocks are ``flat`` in frequency and K otherwise, so one product applies them.
    """
    surfaces, subcarriers, _, elements = links.shape
    shape = surfaces, 1 if flat else subcarriers, -1, elements // size, size
    return np.ascontiguousarray(links.reshape(shape).swapaxes(2, 3))


def ungrouped(links: Array, subcarriers: int) -> Array:
    """Invert ``in_groups``."""
    surfaces, _, groups, _, size = links.shape
    return links.swapaxes(2, 3).reshape(surfaces, subcarriers, -1, groups * size)


def transposed(blocks: Array) -> Array:
    """Swap the last two axes."""
    return blocks.swapaxes(-1, -2)


def symmetric(blocks: Array) -> Array:
    """Return (X + Xᵀ) / 2."""
    return np.asarray((blocks + transposed(blocks)) / 2)


def polar(blocks: Array) -> Array:
    """Return the nearest unitary matrices, U Vᴴ for blocks = U Σ Vᴴ."""
    left, _, right = np.linalg.svd(blocks.astype(complex))
    return np.asarray(left @ right)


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
