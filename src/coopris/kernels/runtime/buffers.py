"""Kernels' steps on whole buffers."""

from typing import Any

from coopris.kernels.runtime.jit import helper
from coopris.kernels.runtime.lanes import load, store
from coopris.model.arrays import Array


@helper
def add_to(array: Array, index: Any, value: Any) -> None:
    """Add a value to the entry at ``index``."""
    store(array, index, load(array, index) + value)


@helper
def clear(array: Array) -> None:
    """Set a contiguous array to zero.

    Numba's ``reshape`` would not do: for AVX-512, LLVM 22 can zero its scratch by an aligned store
    to a stack that it has not aligned, which ends the process.
    """
    for i in range(array.size):
        array.flat[i] = 0
