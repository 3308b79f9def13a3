"""Which problems a method takes. The refusals and the table in the manual come from this."""

from enum import Enum
from typing import NamedTuple

from coopris.model.objectives.sum_rate import SumRate
from coopris.model.problem import Problem
from coopris.model.surfaces.base import Hardware
from coopris.model.surfaces.kinds import Traits


class Feature(Enum):
    """A way in which a problem goes beyond the paper's."""

    OTHER_SURFACE = "a surface other than none, diagonal or bd"
    AMPLIFIER = "a surface that amplifies"
    SHARED_SURFACES = "surfaces that meet several stations' signals"
    SEVERAL_ANTENNAS = "users with several antennas"
    JOINT_TRANSMISSION = "users who are served by several stations"
    ANTENNA_LIMIT = "a power limit for each antenna"
    OTHER_OBJECTIVE = "an objective other than the sum rate"
    RATE_FLOORS = "floors on the rates"


QUESTIONS = frozenset({Feature.OTHER_OBJECTIVE, Feature.RATE_FLOORS})
"""The features that change what is asked, and not the network."""


class Scope(NamedTuple):
    """What a method takes besides the paper's problem, with cooperation and without.

    ``options`` lists the ``solver`` keys that it reads besides those that all methods do.
    ``tunes_surfaces`` is false if it leaves them as they are, and so needs no derivatives.
    """

    takes: frozenset[Feature] = frozenset()
    takes_without_cooperation: frozenset[Feature] = frozenset()
    options: tuple[str, ...] = ()
    tunes_surfaces: bool = True

    def lacks(self, features: set[Feature], cooperation: bool) -> list[Feature]:
        """Return those of ``features`` that it does not take."""
        taken = self.takes if cooperation else self.takes_without_cooperation
        return [feature for feature in Feature if feature in features - taken]


def surface_features(kind: Traits | Hardware) -> set[Feature]:
    """Return what a kind of surface asks of a method."""
    if kind.uses_element or not kind.reflects:
        return set()
    return {Feature.OTHER_SURFACE, Feature.AMPLIFIER} if kind.amplifies else {Feature.OTHER_SURFACE}


def link_features(ue_antennas: int, is_joint: bool, power_limit: str) -> set[Feature]:
    """Return what the users and the stations ask of a method."""
    asked = {
        Feature.SEVERAL_ANTENNAS: ue_antennas > 1,
        Feature.JOINT_TRANSMISSION: is_joint,
        Feature.ANTENNA_LIMIT: power_limit == "antenna",
    }
    return {feature for feature, holds in asked.items() if holds}


def question_features(is_other_objective: bool, has_floors: bool) -> set[Feature]:
    """Return what the objective and the floors ask of a method."""
    asked = {Feature.OTHER_OBJECTIVE: is_other_objective, Feature.RATE_FLOORS: has_floors}
    return {feature for feature, holds in asked.items() if holds}


def problem_features(problem: Problem) -> set[Feature]:
    """Return all that a problem asks, except for shared surfaces, which have a fallback."""
    channels = problem.channels
    links = link_features(channels._antennas, channels.serving_bs is None, problem.power_limit)
    question = question_features(type(problem.objective) is not SumRate, problem._has_floors)
    return links | question | surface_features(problem.hardware)
