"""What a method is given, what it returns, and whether that is feasible."""

import warnings
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from coopris.errors import InputError, InputWarning
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.channels import Channels
from coopris.model.element import Circuit, Element, confine

Surface = Literal["none", "diagonal", "bd"]
SURFACES: tuple[Surface, ...] = get_args(Surface)
SLACK = 1e-6
"""The relative slack on every constraint, which admits designs stored in single precision."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Maximise Σ_u weight[u] rate[u] on ``channels`` within ``power_w`` watts per station.

    A scalar ``power_w`` is stored as (bs,). Without ``cooperation`` each station should
    pursue its own cell's rate.
    """

    channels: Channels
    power_w: Array
    surface: Surface = "bd"
    element: Element = field(default_factory=Circuit)
    cooperation: bool = True

    def __post_init__(self) -> None:
        if self.surface not in SURFACES:
            raise InputError(f"surface must be one of {SURFACES}, not {self.surface!r}")
        if self.surface != "none" and self.channels.bs_ris is None:
            raise InputError(f"surface {self.surface} needs bs_ris and ris_ue, which are missing")
        power, stations = finite("power", self.power_w, float), self.channels.sizes.bs
        if power.shape not in ((), (1,), (stations,)) or power.min() <= 0:
            raise InputError(f"power must be one positive budget, or one per station ({stations})")
        object.__setattr__(self, "power_w", np.broadcast_to(power, stations))
        lowest = self.channels.frequency_hz.min()
        if lowest < 1e6:
            message = (
                f"frequency_hz holds {lowest:g}, which looks like GHz, MHz or an offset from the "
                "carrier; store absolute frequencies in Hz (multiply GHz by 1e9)"
            )
            if self.surface != "none" and not self.element.flat:
                raise InputError(message)
            warnings.warn(f"{message}. This run does not use it", InputWarning, stacklevel=1)


@dataclass(frozen=True, eq=False)
class Design:
    """The variables of one trial.

    Attributes:
        precoder: w in √W, (ue, subcarrier, antenna).
        setting: (bs, element), in the element's units; None without a surface.
        route: (bs, element) with S[route[m], m] = 1; None stands for S = I.
    """

    precoder: Array
    setting: Array | None = None
    route: Array | None = None


def station_power(channels: Channels, precoder: Array) -> Array:
    """Return Σ‖w‖² over each station's users and subcarriers, (bs,), in watts."""
    per_user = (abs(precoder) ** 2).sum(axis=(1, 2))
    return np.bincount(channels.serving_bs, per_user, channels.sizes.bs)


def checked(problem: Problem, design: Design) -> Design:
    """Return the design with its route filled in, or raise and name the broken constraint."""
    stations, users, subcarriers, antennas, elements = problem.channels.sizes
    precoder = finite("precoder", design.precoder, complex)
    require_shape("precoder", precoder, ue=users, subcarrier=subcarriers, antenna=antennas)
    used = station_power(problem.channels, precoder)
    for q in np.flatnonzero(used > problem.power_w * (1 + SLACK)):
        raise InputError(
            f"precoder is infeasible: base station {q} sends {used[q]:.7g} W, "
            f"over its budget of {problem.power_w[q]:.7g} W"
        )
    name = problem.element.variable
    if problem.surface == "none":
        if design.setting is not None or design.route is not None:
            raise InputError(f"the design holds {name} or route, but the surface is 'none'")
        return Design(precoder)
    if design.setting is None:
        raise InputError(f"{name} is missing from a design for surface {problem.surface}")
    setting = finite(name, design.setting, float)
    require_shape(name, setting, bs=stations, element=elements)
    _check_setting(problem, setting)
    identity = np.tile(np.arange(elements), (stations, 1))
    route = identity if design.route is None else finite("route", design.route, int)
    require_shape("route", route, bs=stations, element=elements)
    ordered = np.sort(route, axis=1)
    if (ordered != identity).any():
        fix = "; it looks counted from 1, so subtract 1" if (ordered == identity + 1).all() else ""
        raise InputError(f"route is not a permutation of 0 to {elements - 1} at each station{fix}")
    if problem.surface == "diagonal" and (route != identity).any():
        raise InputError("route is infeasible: a diagonal surface has route[m] = m")
    return Design(precoder, setting, route)


def _check_setting(problem: Problem, setting: Array) -> None:
    element = problem.element
    low, high = element.bounds
    slack = SLACK * max(abs(low), abs(high))
    if not element.periodic and (setting.min() < low - slack or setting.max() > high + slack):
        raise InputError(
            f"{element.variable} is infeasible: it runs from {setting.min():g} to "
            f"{setting.max():g}, outside the range {low:g} to {high:g} {element.units}"
        )
    levels = element.levels(problem.channels.carrier_hz)
    if levels is not None:
        targets = np.append(levels, levels[0] + high - low) if element.periodic else levels
        if abs(confine(element, setting)[..., None] - targets).min(axis=-1).max() > slack:
            raise InputError(
                f"{element.variable} is infeasible: it is off the {len(levels)} allowed levels"
            )
