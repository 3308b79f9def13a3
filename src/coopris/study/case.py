"""One scheme at one point of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coopris.errors import InputError
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.kinds import ELEMENTS
from coopris.model.listeners import ReceivedLimits
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import make_ris, traits
from coopris.scenario.samplers import user_code_of
from coopris.scenario.settings import Scenario
from coopris.solvers.methods import BUILT_IN
from coopris.solvers.options import Options
from coopris.solvers.scope import Feature, question_features
from coopris.study.conditions import Conditions
from coopris.study.schemes import Scheme, keeps_limits


@dataclass(frozen=True)
class Case:
    """A scheme, and the ``conditions`` with all changes made, its own among them.

    The ``tune`` of ``tuner`` decides its options, and may be empty.
    """

    scheme: Scheme
    conditions: Conditions
    tuner: Scheme

    def __post_init__(self) -> None:
        self.candidates()

    def surface(self, elements: int | None = None) -> RisModel:
        """Return the scheme's surface. A user's element is not loaded, unless it matters."""
        kind, given = traits(self.scheme.surface), self.conditions
        is_idle = given.element.kind not in ELEMENTS and (kind.uses_element or not kind.reflects)
        element = Circuit() if is_idle else given.element.build()
        return make_ris(self.scheme.surface, element, given.group_size, given.hardware, elements)

    @property
    def components(self) -> int:
        """The tunable components of one surface, in the built-in scenario."""
        assert isinstance(self.conditions.scenario, Scenario)
        elements = self.conditions.scenario.elements
        return self.surface(elements).components(elements)

    @property
    def user_code(self) -> list[str]:
        """The ``module:name`` of each part that is the user's."""
        scheme, given = self.scheme, self.conditions
        parts = [scheme.method, scheme.surface, given.element.kind, given.objective.kind]
        parts += [scheme.design_for or "", *user_code_of(given.scenario)]
        return [each for each in parts if ":" in each]

    @property
    def question(self) -> tuple[dict[str, Any], list[float] | None]:
        """The objective and the floors for which the scheme designs."""
        given, design_for = self.conditions, self.scheme.design_for
        return given.objective.mapping(design_for), given.floors if keeps_limits(
            design_for
        ) else None

    @property
    def received_limits(self) -> ReceivedLimits:
        """Those for which the scheme designs."""
        is_kept = keeps_limits(self.scheme.design_for)
        return self.conditions.received_limits if is_kept else ReceivedLimits()

    @property
    def question_features(self) -> set[Feature]:
        """What that question asks of a method."""
        objective, floors = self.question
        return question_features(objective["kind"], any(floors or ()), self.received_limits.has_any)

    @property
    def hears_streams(self) -> bool:
        """Whether that question concerns the listeners, as far as is known without user's code."""
        return self.received_limits.has_any or self.question[0]["kind"] == "secrecy"

    def options(self, tuned: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return the keywords of the method, with the ``tuned`` ones laid over them."""
        if self.scheme.method not in BUILT_IN:
            return {**self.scheme.options, **(tuned or {})}
        options = self.conditions.solver.model_dump()
        return Options(**options | dict(tuned)).model_dump() if tuned else options

    def candidates(self) -> list[dict[str, Any]]:
        """Return the checked changes of options among which the scheme's are chosen."""
        candidates, scheme = self.tuner.candidates, self.scheme
        if fixed := set(candidates[0]) & {*scheme.options, *scheme.changes.get("solver", ())}:
            raise InputError(f"{min(fixed)} is tuned, so options cannot set it")
        checked = map(self.options, candidates)
        return [{name: options[name] for name in candidates[0]} for options in checked]
