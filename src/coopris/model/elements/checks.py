"""What an element must satisfy before anything is solved with it."""

import warnings
from numbers import Real

import numpy as np

from coopris.errors import InputError, InputWarning, as_typed
from coopris.model.arrays import Array
from coopris.model.conversion import as_array
from coopris.model.design import SLACK
from coopris.model.elements.base import Element, check_shared_keys, phase_grid
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.slope_checks import central_difference, compare_slopes

_INERT_SWING = 0.5
"""The change of φ, about 30° of phase, below which an element counts as untunable."""
_PROMISE_SLACK = 1e-3
"""The change of φ that ``flat`` and ``periodic`` may hide."""


def _is_ours(element: Element) -> bool:
    return type(element) in (Circuit, Ideal)


def _band_edges(frequency_hz: Array) -> Array:
    """Return the lowest, the middle and the highest frequency as a column."""
    low, high = float(frequency_hz.min()), float(frequency_hz.max())
    return np.array([[low], [(low + high) / 2], [high]])


def _evaluated(element: Element, method: str, setting: Array, frequency_hz: Array) -> Array:
    """Return ``response`` or ``derivative`` over (frequency, setting), or raise if it is none."""
    name, shape = f"{type(element).__name__}.{method}", (len(frequency_hz), len(setting))
    values = as_array(name, getattr(element, method)(setting, frequency_hz))
    if values.dtype.kind not in "iufc" or values.shape not in (shape, shape[1:], (1, shape[1]), ()):
        raise InputError(
            f"{name} must return numbers in the shape to which its arguments broadcast, here "
            f"{shape}, but it returns {values.dtype} of shape {values.shape}"
        )
    values = np.broadcast_to(values, shape)
    for row, column in np.argwhere(~np.isfinite(values)):
        raise InputError(
            f"{name} is not finite at the setting {setting[column]:g} and "
            f"{frequency_hz[row, 0]:g} Hz"
        )
    return values


def check_declarations(element: Element) -> None:
    """Raise unless the element's bounds, bits and switch loss are usable."""
    name, bounds = type(element).__name__, element.bounds
    if callable(bounds):
        raise InputError(f"{name}.bounds is a method; write bounds = (low, high), or add @property")
    if np.shape(bounds) != (2,) or not all(isinstance(x, Real) and np.isfinite(x) for x in bounds):
        raise InputError(f"{name}.bounds must be two finite numbers, (low, high), not {bounds!r}")
    if bounds[0] >= bounds[1]:
        slip = "reversed" if bounds[0] > bounds[1] else "equal"
        raise InputError(f"{name}.bounds are {slip}: {bounds!r}; give the lowest setting first")
    check_shared_keys(element)


def check_response(element: Element, frequency_hz: Array) -> None:
    """Raise if the response breaks the element's promises; warn if it is active or untunable."""
    edges = _band_edges(frequency_hz)
    response = _evaluated(element, "response", phase_grid(element, edges[1, 0]), edges)
    if not _is_ours(element):
        _check_promises(element, edges)
    if abs(response - response[:, :1]).max() <= _INERT_SWING:
        degrees = np.degrees(np.ptp(np.unwrap(np.angle(response)), axis=1).max())
        remedy = (
            f"give {as_typed('element.kind', 'ideal')}, or scale the circuit's l1_h, l2_h and "
            "capacitances to this band"
            if isinstance(element, Circuit)
            else f"check that the bounds of {type(element).__name__} are in its response's unit"
        )
        warnings.warn(
            f"the element turns the phase by only {degrees:.2g}° at {edges[1, 0] / 1e9:.4g} GHz, "
            "so the surface can hardly be tuned. Check that the frequencies are absolute and in "
            f"Hz; then {remedy}",
            InputWarning,
            stacklevel=1,
        )


def _check_promises(element: Element, edges: Array) -> None:
    name, (low, high) = type(element).__name__, element.bounds
    response = _evaluated(element, "response", np.linspace(low, high, 129), edges)
    if not low <= (start := element.start(edges[1, 0])) <= high and not element.periodic:
        raise InputError(f"{name}.start is {start:g}, outside the bounds {low:g} to {high:g}")
    if element.flat and abs(response - response[0]).max() > _PROMISE_SLACK:
        raise InputError(f"{name} is declared flat, but its response changes with frequency")
    if element.periodic and abs(response[:, 0] - response[:, -1]).max() > _PROMISE_SLACK:
        raise InputError(f"{name} is declared periodic, but its response differs at its two bounds")
    if (gain := abs(response).max()) > 1 + SLACK:
        warnings.warn(
            f"{name} is not passive: its response reaches |φ| = {gain:.4g}, a gain of "
            f"{20 * np.log10(gain):.2g} dB. If a loss is meant, check its sign",
            InputWarning,
            stacklevel=1,
        )


def check_derivative(element: Element, frequency_hz: Array) -> None:
    """Raise unless ``derivative`` is the slope of ``response``, over the range and the band."""
    if _is_ours(element):
        return
    name, edges, (low, high) = type(element).__name__, _band_edges(frequency_hz), element.bounds
    # An irrational offset keeps the points off the kinks of a table with evenly spaced entries.
    setting = low + (high - low) * (np.arange(64) + 0.5**0.5) / 64
    step = np.array(1e-4 * (high - low))
    change = central_difference(lambda x: _evaluated(element, "response", x, edges), setting, step)
    stated = _evaluated(element, "derivative", setting, edges)
    compare_slopes(f"{name}.derivative", "its response", stated, change / step)
