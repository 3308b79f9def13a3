"""The one place where a value from outside becomes a NumPy array.

Other libraries' arrays are known by their methods, so none of those libraries is imported.
"""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coopris.errors import InputError
from coopris.model.channels.sizes import require_memory

NUMBER_KINDS = "biufc"
"""NumPy's letters for truth values, whole numbers, real numbers and complex numbers."""
_PART_NAMES = (
    ({"r", "re", "real"}, {"i", "j", "im", "imag", "imaginary"}),
    ({"i", "inphase"}, {"q", "quadrature"}),
)
"""The usual names of a real part, each with those of the imaginary part that goes with it."""
_SCALARS = bool | int | float | complex | str


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Return ``value`` as a plain array, or raise an ``InputError`` that begins with ``name``.

    Tensors leave their device and their gradients, sparse matrices are filled in, a named pair of
    real and imaginary parts is joined, and masked entries become NaN. Lists may hold any of these.
    """
    if type(value) is np.ndarray and value.dtype.kind in NUMBER_KINDS:
        return value
    try:
        return _converted(value)
    except MemoryError:
        raise
    except Exception as error:  # each library has its own kinds
        cause = "its parts differ in length" if "inhomogeneous" in str(error) else error
        raise InputError(f"{name} cannot be made into one array of numbers: {cause}") from None


def complex_pair(names: Iterable[Any]) -> tuple[Any, Any] | None:
    """Return the names of the real and the imaginary part, if ``names`` are just these two."""
    words = {name: re.sub(r"[^a-z]|part", "", str(name).lower()) for name in names}
    if len(words) != 2:
        return None
    first, second = words
    for real, imaginary in ((first, second), (second, first)):
        if any(words[real] in one and words[imaginary] in other for one, other in _PART_NAMES):
            return real, imaginary
    return None


def joined(real: Any, imaginary: Any) -> NDArray[Any]:
    """Return real + j imaginary, or raise ``ValueError`` if the two are no such parts."""
    real, imaginary = _converted(real), _converted(imaginary)
    if real.shape != imaginary.shape:
        raise ValueError(f"its two parts have the shapes {real.shape} and {imaginary.shape}")
    if not {real.dtype.kind, imaginary.dtype.kind} <= set("biuf"):
        raise ValueError("its real and its imaginary part must each hold real numbers")
    whole = np.empty(real.shape, np.result_type(real, imaginary, np.complex64))
    whole.real, whole.imag = real, imaginary
    return whole


def is_sparse(value: Any) -> bool:
    """Tell whether ``value`` is a sparse array of SciPy, JAX, PyTorch or TensorFlow."""
    is_sparse_tensor = "sparse" in str(getattr(value, "layout", ""))
    return is_sparse_tensor or hasattr(value, "todense") or hasattr(value, "dense_shape")


def _converted(value: Any) -> NDArray[Any]:
    if isinstance(value, list | tuple):
        return _plain(np.array([x if isinstance(x, _SCALARS) else _converted(x) for x in value]))
    if isinstance(value, Mapping) and not is_sparse(value) and (pair := complex_pair(value)):
        return joined(*(value[part] for part in pair))
    if hasattr(value, "dims") and hasattr(value, "data"):  # xarray can wrap any other kind
        value = value.data
    if is_sparse(value):
        value = _dense(value)
    if callable(getattr(value, "numpy", None)):
        value = _from_tensor(value)
    return _plain(np.asanyarray(value))


def _dense(matrix: Any) -> Any:
    require_memory(f"filling in the shape {tuple(matrix.shape)}", 16 * math.prod(matrix.shape))
    if hasattr(matrix, "dense_shape"):  # TensorFlow has no method for it
        values = _converted(matrix.values)
        dense = np.zeros(tuple(matrix.shape), values.dtype)
        dense[tuple(_converted(matrix.indices).T)] = values
        return dense
    return matrix.to_dense() if hasattr(matrix, "to_dense") else matrix.todense()


def _from_tensor(tensor: Any) -> Any:
    """PyTorch needs ``force`` for gradients, devices and lazy conjugates; no other takes it."""
    if re.match(r"torch\.(bfloat16|float8|complex32)", str(getattr(tensor, "dtype", ""))):
        tensor = tensor.cfloat() if tensor.is_complex() else tensor.float()  # NumPy lacks these
    try:
        return tensor.numpy(force=True)
    except TypeError:
        return tensor.numpy()


def _plain(array: NDArray[Any]) -> NDArray[Any]:
    """Bring any kind of NumPy array to one of the usual types, as far as it holds numbers."""
    if pair := complex_pair(array.dtype.names or ()):
        return joined(*(array[part] for part in pair))
    mask = np.ma.getmask(array) if array.dtype.names is None else np.ma.nomask
    array = np.asarray(array)
    if array.dtype.kind == "V" and np.can_cast(array.dtype, float):  # such as JAX's bfloat16
        array = array.astype(float)
    if array.dtype.kind == "O" and all(isinstance(each, Number) for each in array.flat):
        array = array.astype(complex)
        array = array if array.imag.any() else array.real
    if array.dtype.kind in NUMBER_KINDS and mask.any():
        return np.where(mask, np.nan, array)
    return array
