"""Which problems a method takes. The refusals and the table in the manual come from this."""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np

from coopris.model.access.kinds import LINEAR
from coopris.model.elements.ideal import Ideal
from coopris.model.instance import Instance
from coopris.model.limits import Limit
from coopris.model.objectives.kinds import name_of
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import Traits


class Feature(Enum):
    """A way in which a problem goes beyond the paper's."""

    OTHER_SURFACE = "a surface other than none, diagonal or bd"
    AMPLIFIER = "a surface that amplifies"
    HELD_AMPLIFIER = "an amplifying surface that is held"
    SHARED_SURFACES = "surfaces that meet several stations' signals"
    SEVERAL_ANTENNAS = "users with several antennas"
    JOINT_TRANSMISSION = "users who are served by several stations"
    ANTENNA_LIMIT = "a power limit for each antenna"
    OTHER_OBJECTIVE = "an objective other than the sum rate or the least power"
    LEAST_POWER = "the least power"
    RATE_FLOORS = "floors on the rates"
    RECEIVED_LIMITS = "floors or caps on what listeners receive"
    OTHER_ACCESS = "NOMA, rate splitting or dirty paper coding"
    EXTRA_STREAMS = "extra streams"


QUESTIONS = frozenset(
    {
        Feature.OTHER_OBJECTIVE,
        Feature.LEAST_POWER,
        Feature.RATE_FLOORS,
        Feature.RECEIVED_LIMITS,
    }
)
"""The features that change what is asked, and not the network."""
OTHER_STREAMS = frozenset({Feature.OTHER_ACCESS, Feature.EXTRA_STREAMS})
"""Those that change what is sent, or who decodes it."""


class Setup(NamedTuple):
    """What tells whether a method that is narrower than the paper's problem can be used.

    ``largest_cell`` counts the users of the station that has most.
    """

    users: int
    largest_cell: int
    antennas: int
    surface: str
    is_ideal: bool

    @classmethod
    def of(cls, problem: Instance, is_held: bool = False) -> Self:
        """Describe a problem. Surfaces that are held count as none."""
        channels, ris = problem.channels, problem.ris
        users, surface = np.count_nonzero(~channels.listens), "none" if is_held else ris.name
        is_ideal = type(ris.element) is Ideal
        return cls(int(users), channels.largest_cell, channels.sizes.antenna, surface, is_ideal)


class Tunes(Enum):
    """How much of a surface a method designs. The rest stays at its start."""

    NOTHING = auto()
    ELEMENTS = auto()
    ALL = auto()

    def leaves(self, is_switched: bool) -> str:
        """Return the words for that rest, or nothing if there is none."""
        if self is Tunes.NOTHING:
            return "untuned"
        return "switches untuned" if self is Tunes.ELEMENTS and is_switched else ""


class Scope(NamedTuple):
    """What a method takes besides the paper's problem, with cooperation and without.

    Attributes:
        options: the ``solver`` keys that it reads besides those that all methods do.
        needs_derivatives: whether it needs the derivatives of an element.
        is_compiled: whether it runs kernels.
        check: raises for what it does not take although the paper's problem has it.
        counts_error: whether it designs for the error of an estimate, and does not just ignore it.
        tunes: what it designs besides the precoders.
        label: its name in a legend, if that is not the one that users type.
    """

    takes: frozenset[Feature] = frozenset()
    takes_without_cooperation: frozenset[Feature] = frozenset()
    options: tuple[str, ...] = ()
    needs_derivatives: bool = True
    is_compiled: bool = True
    check: Callable[[Setup], None] = lambda setup: None
    counts_error: bool = False
    tunes: Tunes = Tunes.ALL
    label: str | None = None

    def lacks(self, features: set[Feature], cooperation: bool) -> list[Feature]:
        """Return those of ``features`` that it does not take."""
        taken = self.takes if cooperation else self.takes_without_cooperation
        return [feature for feature in Feature if feature in features - taken]


def surface_features(kind: Traits | RisModel, is_held: bool = False) -> set[Feature]:
    """Return what a kind of surface asks of a method. A passive one that is held asks nothing."""
    if kind.amplifies:
        held = {Feature.HELD_AMPLIFIER} if is_held else set()
        return {Feature.OTHER_SURFACE, Feature.AMPLIFIER, *held}
    return set() if kind.uses_element or is_held or not kind.reflects else {Feature.OTHER_SURFACE}


def link_features(ue_antennas: int, is_joint: bool, power_limit: str) -> set[Feature]:
    """Return what the users and the stations ask of a method."""
    asked = {
        Feature.SEVERAL_ANTENNAS: ue_antennas > 1,
        Feature.JOINT_TRANSMISSION: is_joint,
        Feature.ANTENNA_LIMIT: power_limit == "antenna",
    }
    return {feature for feature, holds in asked.items() if holds}


def stream_features(is_linear: bool, extra_streams: int) -> set[Feature]:
    """Return what the access and the extra streams ask of a method."""
    asked = {Feature.OTHER_ACCESS: not is_linear, Feature.EXTRA_STREAMS: extra_streams > 0}
    return {feature for feature, holds in asked.items() if holds}


def question_features(objective: str, limits: Iterable[Limit]) -> set[Feature]:
    """Return what the objective of this name and these limits ask of a method."""
    limited = {limit.measure for limit in limits}
    asked = {
        Feature.OTHER_OBJECTIVE: objective not in ("sum_rate", "least_power"),
        Feature.LEAST_POWER: objective == "least_power",
        Feature.RATE_FLOORS: "rate" in limited,
        Feature.RECEIVED_LIMITS: "received_w" in limited,
    }
    return {feature for feature, holds in asked.items() if holds}


def problem_features(problem: Instance, is_held: bool) -> set[Feature]:
    """Return all that a problem asks, except for shared surfaces, which have a fallback."""
    channels = problem.channels
    features = link_features(channels.ue_antennas, channels.is_joint, problem.power_limit)
    features |= question_features(name_of(problem.objective), problem.limits)
    is_linear = problem.access.name == LINEAR.name and problem.decodings.is_linear
    features |= stream_features(is_linear, problem.extra_streams)
    return features | surface_features(problem.ris, is_held)
