"""Checks on a function that a user has written, against what it claims about itself."""

import warnings
from collections.abc import Callable

import numpy as np

from coopris.errors import InputError, InputWarning
from coopris.model.arrays import Array

EXACT, _APPROXIMATE = 0.02, 0.25
"""Relative errors. Below the first a derivative is right, and above the second it is refused."""


def central_difference(function: Callable[[Array], Array], point: Array, step: Array) -> Array:
    """Return (f(x + h) - f(x - h)) / 2, which is about the change of f along the step h."""
    return np.asarray(function(point + step) - function(point - step)) / 2


def _relative_error(stated: Array, measured: Array) -> float:
    """Return ‖stated - measured‖ / ‖measured‖ without the worst tenth, which may lie on kinks."""
    error = abs(stated - measured).ravel()
    kept = np.argsort(error)[: max(9 * error.size // 10, 1)]
    scale = np.linalg.norm(measured.ravel()[kept]) or np.linalg.norm(measured)
    return float(np.linalg.norm(error[kept]) / scale)


def _likely_slip(stated: Array, measured: Array) -> str:
    """Name the slip that would turn the measured slopes into the stated ones."""
    if not stated.any():
        return "it is zero everywhere"
    if np.iscomplexobj(stated) and _relative_error(stated.conj(), measured) < EXACT:
        return "it is the complex conjugate of the right one"
    factor = complex(np.vdot(measured, stated) / np.vdot(measured, measured))
    if not factor or _relative_error(stated / factor, measured) > _APPROXIMATE:
        return f"it is off by {100 * _relative_error(stated, measured):.3g} %"
    if abs(factor + 1) < EXACT:
        return "it has the wrong sign"
    if abs(factor.imag) < EXACT * abs(factor):
        return f"it is {factor.real:.3g} times the right one; look for a lost unit or factor"
    if abs(factor.real) < EXACT * abs(factor):
        return f"it is {factor.imag:.3g}j times the right one; look for a lost j"
    return f"it is {factor:.3g} times the right one"


def compare_slopes(
    derivative: str, function: str, stated: Array, measured: Array, has_kinks: bool = True
) -> None:
    """Raise if the ``stated`` slopes are not the ``measured`` ones; warn if they are only close.

    ``derivative`` and ``function`` name the two in the message. A function that is flat wherever
    it was measured is a staircase, whose stated slope can only be a smooth stand-in. Unless the
    points are known to be free of kinks, the worst tenth of them is left out.
    """
    if not measured.any():
        return
    plain = float(np.linalg.norm(stated - measured) / np.linalg.norm(measured))
    error = _relative_error(stated, measured) if has_kinks else plain
    text = f"{derivative} does not match the finite differences of {function}"
    if error > _APPROXIMATE:
        raise InputError(f"{text}: {_likely_slip(stated, measured)}")
    if error > EXACT:
        message = f"{text}: it is off by {100 * error:.2g} %, so the search may stop short"
        warnings.warn(message, InputWarning, stacklevel=1)
