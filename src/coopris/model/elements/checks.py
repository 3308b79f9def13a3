"""The checks of what only an element declares. Its response is checked as a surface's is."""

import warnings
from numbers import Real

import numpy as np

from coopris.errors import InputError, InputWarning, as_typed
from coopris.model.arrays import Array, numeric
from coopris.model.elements.base import Element, check_shared_keys
from coopris.model.elements.circuit import Circuit

_INERT_SWING = 0.5
"""The change of φ, about 30° of phase, below which an element counts as untunable."""
_FLAT = 1e-3
"""The change of φ over the band that ``flat`` may hide."""
_SETTINGS = 129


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


def check_tuning(element: Element, frequency_hz: Array) -> None:
    """Raise for a start or a promise that does not hold, and warn if it can hardly be tuned."""
    name, (low, high) = type(element).__name__, element.bounds
    band = np.linspace(frequency_hz.min(), frequency_hz.max(), 3)
    settings, carrier_hz = np.linspace(low, high, _SETTINGS), band[1]
    if not low <= (start := element.start(carrier_hz)) <= high and not element.periodic:
        raise InputError(f"{name}.start is {start:g}, outside the bounds {low:g} to {high:g}")
    if isinstance(element, Circuit):  # its resonance may lie between two even steps
        first, last = element._to_angle(element.bounds, carrier_hz)
        angles = np.linspace(first, last, _SETTINGS)
        settings = element._from_angle(angles, carrier_hz)[0]
    response = numeric(f"{name}.response", element.response(settings, band[:, None]))
    response = np.broadcast_to(response, (len(band), _SETTINGS))
    if element.flat and abs(response - response[0]).max() > _FLAT:
        raise InputError(f"{name} is declared flat, but its response changes with frequency")
    if abs(response - response[:, :1]).max() <= _INERT_SWING:
        degrees = np.degrees(np.ptp(np.unwrap(np.angle(response)), axis=1).max())
        remedy = (
            f"give {as_typed('element.kind', 'ideal')}, or scale the circuit's l1_h, l2_h and "
            "capacitances to this band"
            if isinstance(element, Circuit)
            else f"check that the bounds of {name} are in its response's unit"
        )
        warnings.warn(
            f"the element turns the phase by only {degrees:.2g}° at {carrier_hz / 1e9:.4g} GHz, "
            "so the surface can hardly be tuned. Check that the frequencies are absolute and in "
            f"Hz; then {remedy}",
            InputWarning,
            stacklevel=1,
        )
