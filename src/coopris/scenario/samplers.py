"""The one interface to channel models: the built-in geometry, or a function of the user's."""

from typing import Annotated, Any, Protocol

from pydantic import Discriminator, Tag

from coopris.model.channels.channels import Channels
from coopris.scenario.draw import GeometricSampler
from coopris.scenario.outline import Outline
from coopris.scenario.own import OwnSampler, OwnScenario
from coopris.scenario.settings import Scenario


class Sampler(Protocol):
    """Draws the trials of one scenario under one seed."""

    @property
    def outline(self) -> Outline:
        """What all trials have in common."""

    @property
    def users_move(self) -> bool:
        """Whether a user may be behind a surface in some trials only."""

    @property
    def statistics_vary(self) -> bool:
        """Whether each trial has statistics of its own, as where the users are dropped anew."""

    def check(self, power_w: float | None = None) -> None:
        """Refuse a scenario that cannot be drawn, and warn of one that may mislead.

        ``power_w`` is the highest budget at which it will be solved, if that is known.
        """

    def __call__(self, trial: int) -> Channels:
        """Draw one trial. It depends on no other."""

    def design_draw(self, trial: int, draw: int) -> Channels:
        """Draw channels with the statistics of a trial, whose fading is that of no trial."""


def _tag(given: Any) -> str:
    names_function = isinstance(given, dict) and given.get("kind") is not None
    return "<own>" if names_function or isinstance(given, OwnScenario) else "<geometric>"


AnyScenario = Annotated[
    Annotated[Scenario, Tag("<geometric>")] | Annotated[OwnScenario, Tag("<own>")],
    Discriminator(_tag),
]


def sampler_of(scenario: Scenario | OwnScenario, seed: int) -> Sampler:
    """Return what draws the trials of a scenario."""
    if isinstance(scenario, OwnScenario):
        return OwnSampler(scenario, seed)
    return GeometricSampler(scenario, seed)


def user_code_of(scenario: Scenario | OwnScenario) -> list[str]:
    """Return the ``module:function`` that draws a scenario, if that is the user's."""
    return [scenario.kind] if isinstance(scenario, OwnScenario) else []
