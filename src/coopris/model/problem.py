"""What a method is given, and whether what it returns is feasible."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from coopris.errors import InputError, require_type
from coopris.model.arrays import Array, finite, flattened, replace_unchecked, require_shape
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.elements.base import Element
from coopris.model.elements.checks import check_declarations, check_derivative, check_response
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.kinds import make_element
from coopris.model.floors import checked_floors, checked_outage
from coopris.model.listeners import checked_limits
from coopris.model.objectives.checks import check_objective
from coopris.model.objectives.kinds import OBJECTIVES, make_objective
from coopris.model.objectives.least_power import LeastPower
from coopris.model.objectives.linearity import linear_form
from coopris.model.objectives.max_min import MaxMin
from coopris.model.objectives.sum_rate import SumRate
from coopris.model.signals.amplification import check_surface_power
from coopris.model.signals.power import POWER_LIMITS, check_power
from coopris.model.surfaces import checks as surface_checks
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.described import Described
from coopris.model.surfaces.kinds import SURFACES, make_ris, reflects
from coopris.user_code import keywords

AMPLIFIED_ERROR = (
    "a known error does not fit a surface that amplifies, since the error would grow with its "
    "gain, and its power would be unknown too"
)
LISTENERS_ERROR = (
    "a known error does not fit secrecy or a question on received powers, since counting it as "
    "noise would understate what a listener gets"
)
_LEAST_HZ = 1e6
_UNCONSTRAINED: dict[str, Any] = dict.fromkeys(
    ("min_rate", "outage", "min_received_w", "max_received_w")
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """One trial's question: optimise an objective on these channels, within these budgets.

    A method of your own gets one. Each argument is also an attribute, in the form given here.

    Attributes:
        channels: the ``Channels``. If they have ``error_variance``, every rate counts that error as
            noise.
        power_w: each station's budget in watts, (bs,). One number stands for all.
        surface: the name of a kind of surface, or a ``Surface``.
        element: an ``Element``, which may be given by name.
        cooperation: if false, each station should pursue its own cell's rate.
        group_size: the elements in each group of a connected surface; unset, all.
        streams: the most streams for one user; unset, as many as it has antennas.
        power_limit: "station", or "antenna", under which each has an equal part of the budget.
        objective: an ``Objective``, which may be given by name, or as a mapping of its ``kind`` and
            its keys. By default it is Σ_u weight[u] rate[u].
        min_rate: floors in bit/s/Hz, (ue,). One number stands for all.
        hardware_keys: the keys of a surface that is given by name.
        outage: if set, the floors are on the true rates, and each may fail with this probability.
        min_received_w: floors on the power that the listeners receive, (listener,), in watts.
        max_received_w: caps on that power.

    Example:
        With the ``channels`` of the example under ``Channels``:

        >>> problem = coopris.Problem(channels=channels, power_w=1)
        >>> problem.power_w
        array([1.])
    """

    channels: Channels
    power_w: Array
    surface: Any = "diagonal"
    element: Any = "ideal"
    cooperation: bool = True
    group_size: int | None = None
    streams: int | None = None
    power_limit: str = "station"
    objective: Any = "sum_rate"
    min_rate: Any = None
    hardware_keys: Mapping[str, Any] | None = None
    outage: float | None = None
    min_received_w: Any = None
    max_received_w: Any = None
    _draw_shares: Array | None = field(default=None, repr=False)
    """Set where the subcarriers are those of several draws, as ``model.draws`` describes."""

    def __post_init__(self) -> None:
        require_type("channels", self.channels, Channels)
        object.__setattr__(self, "element", make_element(self.element))
        object.__setattr__(self, "cooperation", keywords.truth("cooperation", self.cooperation))
        if reflects(self.surface) and self.channels.ris_ue is None:
            name = self.surface if isinstance(self.surface, str) else type(self.surface).__name__
            raise InputError(f"surface {name} needs bs_ris and ris_ue, which are missing")
        self.ris.components(self.channels.sizes.element)
        if self.ris.amplifies and self.channels._has_error:
            raise InputError(f"{AMPLIFIED_ERROR}; remove error_variance, or take a passive surface")
        check_streams(self.streams, self.channels._antennas)
        if not isinstance(self.power_limit, str) or self.power_limit not in POWER_LIMITS:
            raise InputError(f"power_limit must be station or antenna, not {self.power_limit!r}")
        power, stations = flattened(finite("power_w", self.power_w, float)), self.channels.sizes.bs
        if power.shape not in ((), (1,), (stations,)) or power.min() <= 0:
            raise InputError(f"power must be one positive budget, or one per station ({stations})")
        object.__setattr__(self, "power_w", np.broadcast_to(power, stations))
        ris, band = self.ris, self.channels.frequency_hz
        check_band(
            self.element if ris.reflects and not isinstance(ris, Described) else None,
            band,
        )
        if isinstance(ris, Described) and ris.name not in SURFACES:
            surface_checks.check_response(ris, band)
            if band.min() < _LEAST_HZ and surface_checks.reads_frequency(ris, band):
                require_absolute(band)
        listens = self.channels._is_listener
        objective = make_objective(self.objective)._with_elements(self._elements_in_use)
        object.__setattr__(self, "objective", objective)
        object.__setattr__(self, "min_rate", checked_floors(self.min_rate, listens))
        limits = checked_limits(self.min_received_w, self.max_received_w, int(listens.sum()))
        vars(self).update(min_received_w=limits[0], max_received_w=limits[1])
        if self._hears_streams and self.channels._has_error:
            raise InputError(f"{LISTENERS_ERROR}; remove error_variance")
        object.__setattr__(self, "outage", checked_outage(self.outage, self.min_rate))
        if self.outage is not None and self.channels.error_variance is None:
            raise InputError(
                "outage needs the error of the channels' estimate; give the channels an "
                "error_variance, or leave outage out"
            )
        if type(self.objective) not in OBJECTIVES.values():
            check_objective(
                self.objective, self.channels.weight, self._budgets_w, self._typical_received_w
            )
        if not self._is_sum_rate:
            self.objective._check_users(
                self.channels.weight,
                self._has_any_floor,
                self._is_reachable,
                listens,
                len(self._budgets_w),
            )

    @cached_property
    def ris(self) -> RisModel:
        """The kind of surface that ``surface`` names, made of ``element``. It is internal."""
        elements = self.channels.sizes.element
        return make_ris(self.surface, self.element, self.group_size, self.hardware_keys, elements)

    @property
    def _elements_in_use(self) -> int:
        """The elements of all surfaces together; none if the problem has no surface."""
        (surfaces,) = self.channels._surface_axis.values()
        return surfaces * self.channels.sizes.element if self.ris.reflects else 0

    @property
    def _draws(self) -> int:
        return 1 if self._draw_shares is None else len(self._draw_shares)

    @property
    def _most_streams(self) -> int:
        return int(self.streams or self.channels._antennas)

    @property
    def _precoder_axes(self) -> dict[str, int]:
        stations, users, subcarriers, antennas, _ = self.channels.sizes
        axes = {"ue": users, "subcarrier": subcarriers}
        if self.channels._is_extended:
            axes = {"bs": stations, **axes, "stream": self._most_streams}
        return axes | {"antenna": antennas}

    @property
    def _budgets_w(self) -> Array:
        """The budget of each station, and then of each surface that amplifies."""
        if self.ris.budget_w is None:
            return self.power_w
        (surfaces,) = self.channels._surface_axis.values()
        return np.append(self.power_w, np.full(surfaces, self.ris.budget_w))

    @property
    def _has_floors(self) -> bool:
        return self.min_rate is not None and bool(self.min_rate.any())

    @property
    def _has_received_floors(self) -> bool:
        return self.min_received_w is not None and bool(self.min_received_w.any())

    @property
    def _has_any_floor(self) -> bool:
        return self._has_floors or self._has_received_floors

    @property
    def _has_caps(self) -> bool:
        return self.max_received_w is not None and bool(np.isfinite(self.max_received_w).any())

    @property
    def _has_received_limits(self) -> bool:
        return self._has_caps or self._has_received_floors

    @property
    def _hears_streams(self) -> bool:
        """Whether the question depends on more of what the receivers get than the users' rates."""
        return self._has_received_limits or bool(self.objective._further)

    @property
    def _typical_received_w(self) -> Array:
        """About what each receiver gets, (ue,): some ten times its noise."""
        return np.asarray(10 * self.channels.noise_power_w.sum(axis=1))

    @property
    def _is_sum_rate(self) -> bool:
        """Whether the question is the paper's: the sum rate, without floors."""
        return type(self.objective) is SumRate and not (self._has_floors or self._hears_streams)

    @property
    def _has_papers_links(self) -> bool:
        """Whether it has the paper's users and limits, and a passive surface."""
        is_plain = not self.channels._is_extended and self.power_limit == "station"
        return is_plain and not self.ris.amplifies

    @property
    def _has_closed_form_replies(self) -> bool:
        """Whether it asks the paper's question on those, without listeners."""
        return self._is_sum_rate and self._has_papers_links and self.channels.listens is None

    @property
    def _has_uplink_dual(self) -> bool:
        """Whether it asks for the least power of those users, on one subcarrier and rate floors."""
        is_narrow = self.channels.sizes.subcarrier == 1 and not self._hears_streams
        return type(self.objective) is LeastPower and self._has_papers_links and is_narrow

    @property
    def _has_path(self) -> Array:
        """Whether any path leads from each station to each antenna, (bs, ue, ue_antenna)."""
        channels = self.channels
        has_path = np.array(channels._by_receiver(channels.direct).any(axis=(2, 3)))
        if self.ris.reflects and not has_path.all():
            is_heard = np.asarray(self.ris.outgoing(channels).any(axis=(1, 3)))
            for station, surface, incident in channels._paths:
                has_path[station] |= is_heard[surface] & incident.any()
        return has_path.reshape(len(has_path), -1, channels._antennas)

    @property
    def _live_antennas(self) -> Array:
        """Whether any signal can reach each antenna of each user, (ue, ue_antenna)."""
        return np.asarray(self._has_path.any(axis=0))

    @property
    def _is_reachable(self) -> Array:
        """Whether any path leads to each user from a station that serves it, (ue,)."""
        return np.asarray((self._has_path.any(axis=2) & self.channels._serves).any(axis=0))

    def _for_sum_rate(self) -> "Problem":
        """Return this problem with the paper's question."""
        if self._is_sum_rate:
            return self
        return replace(self, objective="sum_rate", **_UNCONSTRAINED)

    def _weighted_sum_rate(self, weight: Array) -> "Problem":
        """Return the problem of the sum rate with other weights, and with nothing else asked."""
        channels = replace_unchecked(self.channels, weight=weight)
        return replace_unchecked(self, channels=channels, objective=SumRate(), **_UNCONSTRAINED)

    def _closest_to_floors(self) -> "Problem":
        """Return the problem of making the least ratio of a rate to its floor greatest."""
        channels = replace_unchecked(self.channels, weight=self.min_rate)
        return replace_unchecked(self, channels=channels, objective=MaxMin(), min_rate=None)

    def _linear_form(self) -> tuple[float, Array] | None:
        """Return the objective's ``linear_form``, if it has one."""
        return linear_form(self.objective, self.channels.weight, self._budgets_w)

    def _without_error(self) -> "Problem":
        """Return this problem with its estimates taken for the truth."""
        if self.channels.error_variance is None:
            return self
        exact = replace_unchecked(self.channels, error_variance=None)
        return replace_unchecked(self, channels=exact, outage=None)

    def _on(self, surface: RisModel, channels: Channels) -> "Problem":
        """Return this problem with another kind of surface, on channels of the same users."""
        return replace_unchecked(
            self,
            channels=channels,
            surface=surface,
            ris=surface,
            hardware_keys=None,
            element=surface.element,
            group_size=surface.group_size,
        )

    def _check_derivatives(self) -> None:
        """Raise if a derivative that the user has supplied is wrong. Only the first call works."""
        if self.ris.reflects and not vars(self).get("_derivatives_checked"):
            check_derivative(self.element, self.channels.frequency_hz)
            vars(self)["_derivatives_checked"] = True


def check_band(element: Element | None, frequency_hz: Array) -> None:
    """Check the element in use, if any, on these frequencies."""
    if element is not None:
        check_declarations(element)
        if not element.flat:
            require_absolute(frequency_hz)
        if type(element) is not Ideal:
            check_response(element, frequency_hz)


def require_absolute(frequency_hz: Array) -> None:
    """Raise for frequencies that cannot be in hertz, where a response depends on them."""
    if frequency_hz.min() < _LEAST_HZ:
        raise InputError(
            f"frequency_hz holds {frequency_hz.min():g}, which looks like GHz, MHz or an offset "
            "from the carrier; store absolute frequencies in Hz (multiply GHz by 1e9)"
        )


def shaped(problem: Problem, design: Design) -> Design:
    """Return the design with its defaults filled in, or raise if a shape or a number is wrong.

    A precoder with fewer streams than the problem allows is padded with zeros.
    """
    require_type("design", design, Design)
    precoder, axes = finite("precoder", design.precoder, complex), problem._precoder_axes
    if "stream" in axes and precoder.ndim == len(axes):
        if (spare := axes["stream"] - precoder.shape[3]) < 0:
            raise InputError(
                f"precoder has {precoder.shape[3]} streams for each user, but at most "
                f"{axes['stream']} are allowed; its axes are ({', '.join(axes)})"
            )
        precoder = np.pad(precoder, [(0, 0)] * 3 + [(0, spare), (0, 0)])
    require_shape("precoder", precoder, **axes)
    return problem.ris.shaped(problem.channels, replace(design, precoder=precoder))


def checked(problem: Problem, design: Design) -> Design:
    """Return the ``shaped`` design, or raise and name the broken constraint."""
    channels, design = problem.channels, shaped(problem, design)
    sends = design.precoder.any(axis=(0, 2, 3, 4) if channels._is_extended else (1, 2))
    for listener in np.flatnonzero(sends & channels._is_listener):
        raise InputError(
            f"precoder is infeasible: receiver {listener} is a listener, so it must be zero there"
        )
    if channels._is_extended:
        for station, user in np.argwhere(design.precoder.any(axis=(2, 3, 4)) & ~channels._serves):
            raise InputError(
                f"precoder is infeasible: base station {station} sends to user {user}, "
                "whom it does not serve"
            )
    check_power(channels, design.precoder, problem.power_w, problem.power_limit)
    problem.ris.check(channels, design)
    check_surface_power(problem.ris, channels, design)
    return design


def check_streams(streams: object, ue_antennas: int) -> None:
    """Raise unless a user with this many antennas can have this many streams."""
    if streams is None:
        return
    if not isinstance(streams, Integral) or isinstance(streams, bool) or int(streams) < 1:
        raise InputError(f"streams must be a whole number from 1, not {streams!r}")
    if int(streams) > ue_antennas:
        raise InputError(
            f"streams is {streams}, but a user has only {ue_antennas} antenna(s), and so can "
            "receive no more streams than that"
        )
