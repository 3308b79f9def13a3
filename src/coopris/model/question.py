"""What is asked. The flags, the keywords, a study's keys and the stored settings come from it."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from coopris.errors import InputError, as_typed
from coopris.hints import suggestion
from coopris.model.access.kinds import ACCESSES, LINEAR, check_access
from coopris.model.arrays import Array, finite, flattened, numeric, watts
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.elements.kinds import ELEMENTS
from coopris.model.elements.settings import describe_element, make_element
from coopris.model.instance import Instance
from coopris.model.limits import (
    NEEDS_LISTENER,
    Limit,
    in_force,
    rate_floors,
    received_limit,
    require_room_between,
)
from coopris.model.objectives.checks import check_objective
from coopris.model.objectives.kinds import OBJECTIVES, describe_objective, make_objective
from coopris.model.results import require_storable
from coopris.model.signals.measures import Measures
from coopris.model.surfaces.checks import check_on_band
from coopris.model.surfaces.kinds import SURFACES, make_ris, reflects
from coopris.schema import Settings, key, note, number
from coopris.user_code.keywords import truth

AMPLIFIED_ERROR = (
    "a known error does not fit a surface that amplifies, since the error would grow with its "
    "gain, and its power would be unknown too"
)
LISTENERS_ERROR = (
    "a known error does not fit secrecy or a question on received powers, since counting it as "
    "noise would understate what a listener gets"
)
_LEAST_OUTAGE = 1e-4
"""A rarer event takes too many samples of the error to measure."""
_NO_LIMIT_DBM = 300
"""A floor this far below 0 dBm is none, and so is a cap this far above."""
_FOR_LISTENERS = "one number or one per listener, from -300 to 300; {}300 stands for none"


def _finite_level(dbm: Any) -> Any:
    """Let an infinite level stand for no limit, too."""
    return math.copysign(_NO_LIMIT_DBM, dbm) if dbm in (math.inf, -math.inf) else dbm


def _level_in_watts(dbm: list[float]) -> Array:
    level = np.array(dbm)
    return watts(np.where(abs(level) < _NO_LIMIT_DBM, level, np.copysign(np.inf, level)))


def _access_name(name: str) -> str:
    if name not in ACCESSES:
        raise ValueError(f"unknown access '{name}'; {suggestion(name, ACCESSES)}")
    return name


_Level = Annotated[
    float, Field(ge=-_NO_LIMIT_DBM, le=_NO_LIMIT_DBM), BeforeValidator(_finite_level)
]


class Constraints(Settings):
    """The part of a question that is plain numbers and words. A study has each as a key.

    A key with ``bounds`` is a floor or a cap on that measure, and ``limits`` says what it means.
    """

    group_size: int | None = number(
        None, "Elements in each group of a connected surface, if not all of them", "", 1, 1e7
    )
    streams: int | None = number(
        None, "The most streams for one user, if fewer than it has antennas", "", 1, 1e5
    )
    access: Annotated[str, AfterValidator(_access_name)] = key(
        LINEAR.name, "How the users of a cell share it", allowed=", ".join(ACCESSES)
    )
    extra_streams: int = number(
        0,
        "Streams that each station may send for jamming or sensing, and nobody decodes",
        "",
        0,
        1e5,
    )
    power_limit: Literal["station", "antenna"] = key(
        "station",
        "Whether a budget holds for a whole station, or is split equally among its antennas",
        allowed="station or antenna",
    )
    min_rate: list[Annotated[float, Field(ge=0, le=1e4)]] | None = key(
        None,
        "Floors on the users' rates",
        "bit/s/Hz",
        "one number or one per user, from 0 to 10000",
        bounds="rate",
    )
    min_sinr_db: list[Annotated[float, Field(ge=-300, le=300)]] | None = key(
        None,
        "The same floors as SINRs, which stand for the rates log₂(1 + SINR)",
        "dB",
        "one number or one per user, from -300 to 300",
        bounds="rate",
    )
    outage: float | None = key(
        None,
        "Under a known error, the probability with which each floor may fail on the true channel. "
        "Without it, the floors are on the rates that count the error as noise",
        allowed="a probability from 0.0001 to 0.9999; for a percentage, divide by 100",
        ge=_LEAST_OUTAGE,
        le=1 - _LEAST_OUTAGE,
    )
    min_received_dbm: list[_Level] | None = key(
        None,
        "Floors on the power that listeners receive",
        "dBm",
        _FOR_LISTENERS.format("-"),
        bounds="received_w",
    )
    max_received_dbm: list[_Level] | None = key(
        None,
        "Caps on the power that listeners receive",
        "dBm",
        _FOR_LISTENERS.format(""),
        bounds="received_w",
    )

    def limits(self, listens: Array) -> tuple[Limit, ...]:
        """Return the floors and the caps on receivers of which these listen, (ue,)."""
        found = []
        if self.min_rate is not None and self.min_sinr_db is not None:
            raise InputError("give min_rate or min_sinr_db, not both")
        if self.min_rate is not None:
            found.append(rate_floors("min_rate", self.min_rate, listens))
        if self.min_sinr_db is not None:
            rates = np.logaddexp2(0, np.array(self.min_sinr_db) * np.log2(10) / 10)
            found.append(rate_floors("min_sinr_db", rates, listens))
        for name, is_cap in (("max_received_dbm", True), ("min_received_dbm", False)):
            if (level := getattr(self, name)) is not None:
                found.append(received_limit(name, _level_in_watts(level), listens, is_cap))
        limits = in_force(found)
        if self.outage is not None:
            self.require_linear("outage")
        require_room_between(limits, listens)
        if self.outage is not None and not any(each.measure == "rate" for each in limits):
            raise InputError(
                "outage is the probability with which a floor may fail, but there is none; give "
                f"one in bit/s/Hz, such as {as_typed('min_rate', 1)}"
            )
        return limits

    def require_linear(self, what: str) -> None:
        """Raise if ``what``, which needs linear access and no extra streams, meets either."""
        if self.access != LINEAR.name:
            raise InputError(f"{what} needs linear access, and does not take {self.access}")
        if self.extra_streams:
            raise InputError(f"{what} does not take extra streams")

    def streams_per_user(self, ue_antennas: int) -> int:
        """Return the most streams for a user with this many antennas."""
        if (self.streams or 0) > ue_antennas:
            raise InputError(
                f"streams is {self.streams}, but a user has only {ue_antennas} antenna(s), and so "
                "can receive no more streams than that"
            )
        return self.streams or ue_antennas

    @property
    def limited_measures(self) -> set[str]:
        """The measures that have a floor or a cap on some receiver, whatever the channels are."""
        found: set[str] = set()
        for name in LIMIT_KEYS:
            for value in getattr(self, name) or ():
                alone = Constraints.model_construct(None, **{name: [value]})
                found |= {limit.measure for limit in alone.limits(np.array([False, True]))}
        return found

    @property
    def constraint_keys(self) -> dict[str, Any]:
        """The keys above, with their values."""
        return {name: getattr(self, name) for name in Constraints.model_fields}


LIMIT_KEYS = {
    name: measure
    for name, field in Constraints.model_fields.items()
    if (measure := note(field, "bounds"))
}
"""The measure that each floor or cap is on."""


def inherited_keys(
    stored: Mapping[str, Any], given: Mapping[str, Any], channels: ChannelSet
) -> dict[str, Any]:
    """Return the constraints that a solution has ``stored``, as far as they still apply.

    They yield to those that are ``given``, and to channels without listeners or without an error.
    """
    names = Constraints.model_fields.keys() - {"group_size"}  # which its variables show
    kept = {name: value for name, value in stored.items() if name in names}
    on_rates = {name for name, measure in LIMIT_KEYS.items() if measure == "rate"}
    void = on_rates & kept.keys() if on_rates & given.keys() else set()
    if not channels.listens.any():
        void |= LIMIT_KEYS.keys() - on_rates
    kept = {name: x for name, x in kept.items() if name not in void and name not in given}
    floors = {name: x for name, x in (kept | dict(given)).items() if name in on_rates}
    has_floors = Question.of(floors).limited_measures
    if channels.error_variance is None or not has_floors:
        kept.pop("outage", None)
    return kept


class Question(Constraints):
    """All that is asked of a trial, besides its power. Each part may be a name or an object."""

    surface: Any = key(
        "diagonal",
        "The kind of surface, of which bd is the paper's",
        allowed=f"{', '.join(SURFACES)} or module:Class",
    )
    hardware: Any = key(None, "A mapping of the keys of that kind of surface")
    element: Any = key(
        "ideal",
        "The element, of which the circuit is the paper's and follows from any of its keys",
        allowed=f"{', '.join(ELEMENTS)} or module:Class",
    )
    objective: Any = key(
        "sum_rate", "What a design is judged by", allowed=f"{', '.join(OBJECTIVES)} or module:Class"
    )
    cooperation: Annotated[bool, BeforeValidator(lambda value: truth("cooperation", value))] = key(
        True, "Whether the cells exchange prices"
    )

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """Read a caller's keywords, in which numbers may be arrays of any library."""
        values = dict(keywords)
        for name in values.keys() & Constraints.model_fields.keys():
            if not isinstance(values[name], str | int | float | None):
                listed = flattened(numeric(name, values[name]))
                finite(name, listed[~np.isinf(listed)], float)
                values[name] = (listed.reshape(()) if listed.size == 1 else listed).tolist()
        return cls(**values)

    def changed(self, **changes: Any) -> Self:
        """Return this with some keys replaced by values that need no check."""
        return self.model_copy(update=changes)

    def without_limits(self) -> Self:
        """Return this without any floor or cap."""
        return self.changed(**dict.fromkeys(LIMIT_KEYS), outage=None)

    def built(self, elements: int) -> Self:
        """Return this with its parts made, once for all trials of so many ``elements``."""
        element = make_element(self.element)
        ris = make_ris(self.surface, element, self.group_size, self.hardware, elements)
        require_storable(ris)
        return self.changed(surface=ris, element=element, objective=make_objective(self.objective))

    def on(
        self,
        channels: ChannelSet,
        power_w: Any,
        further_limits: tuple[Limit, ...] = (),
        is_to_solve: bool = True,
    ) -> Instance:
        """Return the problem on one trial with these budgets, or raise if it cannot be posed.

        Unless it ``is_to_solve``, the objective need not have a best design.
        """
        if not reflects(self.surface):
            channels = channels.without_surfaces()
        elif not channels.surfaces:
            name = getattr(self.surface, "name", self.surface)
            name = name if isinstance(name, str) else type(name).__name__
            raise InputError(f"surface {name} needs bs_ris and ris_ue, which are missing")
        stations, users, _, _, elements = channels.sizes
        power_w, built = flattened(finite("power_w", power_w, float)), self.built(elements)
        if power_w.shape not in ((), (1,), (stations,)) or power_w.min() <= 0:
            raise InputError(f"power must be one positive budget, or one per station ({stations})")
        built.surface.components(elements)
        check_on_band(built.surface, channels.frequency_hz)
        access = ACCESSES[self.access]
        problem = Instance(
            channels=channels,
            ris=built.surface,
            power_w=np.broadcast_to(power_w, stations),
            power_limit=self.power_limit,
            streams_per_user=self.streams_per_user(channels.ue_antennas),
            access=access,
            decodings=access.decodings(channels, np.arange(users)),
            extra_streams=self.extra_streams,
            objective=built.objective._with_elements(channels.surfaces * elements),
            limits=self.limits(channels.listens) + in_force(further_limits),
            outage=self.outage,
            cooperation=self.cooperation,
        )
        if access is not LINEAR:
            antennas = problem.live_antennas[~channels.listens].sum(axis=1).max(initial=0)
            check_access(access, antennas, channels.is_joint, problem.ris.amplifies)
        _check_error(problem)
        if is_to_solve or problem.objective._further:
            _check_objective(problem)
        return problem

    def stored(self) -> dict[str, Any]:
        """Return what a file records of a question that is ``built``. Defaults are left out."""
        settings = {"surface": self.surface.name, "cooperation": self.cooperation}
        settings["element"] = describe_element(self.element)
        if self.surface.keys:
            settings["hardware"] = self.surface.keys
        if (objective := describe_objective(self.objective))["kind"] != "sum_rate":
            settings["objective"] = objective
        return settings | self.model_dump(include=set(self.constraint_keys), exclude_defaults=True)

    @property
    def has_user_code(self) -> bool:
        """Whether a part of a question that is ``built`` is the user's."""
        ours = {*ELEMENTS.values(), *OBJECTIVES.values()}
        kinds = {type(self.element), type(self.objective)}
        return self.surface.name not in SURFACES or not kinds <= ours


def _check_error(problem: Instance) -> None:
    """Raise unless the question fits the error of the channels, or their lack of one."""
    if problem.channels.has_error and problem.ris.amplifies:
        raise InputError(f"{AMPLIFIED_ERROR}; remove error_variance, or take a passive surface")
    if problem.channels.has_error and problem.concerns_listeners:
        raise InputError(f"{LISTENERS_ERROR}; remove error_variance")
    if problem.outage is not None and problem.channels.error_variance is None:
        raise InputError(
            "outage needs the error of the channels' estimate; give the channels an "
            "error_variance, or leave outage out"
        )


def _check_objective(problem: Instance) -> None:
    objective, channels, budgets_w = problem.objective, problem.channels, problem.budgets_w
    typical_w = 10 * channels.noise_power_w
    covariance = typical_w.T[:, channels.listens, None, None] * np.eye(channels.ue_antennas)
    if "covariance" in objective._further and not channels.listens.any():
        raise InputError(f"an objective that asks for covariance {NEEDS_LISTENER}")
    if type(objective) not in OBJECTIVES.values():
        check_objective(objective, channels.weight, budgets_w, typical_w.sum(axis=1), covariance)
    if not problem.is_sum_rate:
        objective._check_users(
            channels.weight,
            problem.has_floors,
            problem.is_reachable,
            channels.listens,
            Measures(channels.weight, budgets_w, typical_w.sum(axis=1), covariance=covariance),
        )
