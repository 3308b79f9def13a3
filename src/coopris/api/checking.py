"""Check a part of the user's without solving."""

import numpy as np
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.model.arrays import finite, one_number
from coopris.model.elements.base import Element
from coopris.model.objectives.base import Objective
from coopris.model.objectives.checks import check_objective
from coopris.model.objectives.kinds import make_objective
from coopris.model.question import Question
from coopris.model.surfaces.checks import check_derivatives, check_on_band
from coopris.model.surfaces.surface import Surface
from coopris.scenario.settings import Scenario
from coopris.user_code import modules


def check(
    part: str | Element | Objective | Surface,
    *,
    frequency_hz: ArrayLike | None = None,
    elements: int = 16,
) -> None:
    """Check a part of your own as ``solve`` would: raise on a fault, and warn of a doubt.

    Any derivative or adjoint is compared with finite differences. An ``Element`` or a ``Surface``
    must also have sound ranges, and should be passive and tunable. An ``Objective`` must give one
    finite number, here for three users and two stations.

    Args:
        part: an ``Element``, a ``Surface`` or an ``Objective``, or the ``module:Class`` of one.
        frequency_hz: the band in which to check it; unset, the paper's.
        elements: how many elements a ``Surface`` is told that it has.

    Returns:
        Nothing, if the part is sound.

    Example:
        >>> coopris.check(coopris.Circuit(resistance_ohm=2), frequency_hz=[2.4e9, 2.5e9])
    """
    kind = modules.load(part) if isinstance(part, str) and ":" in part else type(part)
    if isinstance(kind, type) and issubclass(kind, Objective):
        return check_objective(make_objective(part), np.array([1, 0.5, 2]), np.ones(2))
    band = finite(
        "frequency_hz", Scenario().frequency_hz if frequency_hz is None else frequency_hz, float
    )
    if not band.size:
        raise InputError("frequency_hz must hold at least one frequency")
    if (count := one_number("elements", elements, int)) < 1:
        raise InputError(f"elements must be at least 1, not {count}")
    is_surface = isinstance(kind, type) and issubclass(kind, Surface)
    if not (is_surface or isinstance(part, Element | str)):
        raise InputError(
            f"check takes an instance of coopris.Element, Surface or Objective, not {part!r}"
        )
    ris = (Question(surface=part) if is_surface else Question(element=part)).built(count).surface
    check_on_band(ris, np.ravel(band))
    check_derivatives(ris, np.ravel(band))
