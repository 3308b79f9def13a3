"""One scheme at one point of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from coopris.errors import InputError
from coopris.model.access.kinds import LINEAR
from coopris.model.arrays import Array
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.kinds import ELEMENTS
from coopris.model.question import Question
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import make_ris, traits
from coopris.scenario.samplers import user_code_of
from coopris.scenario.settings import Scenario
from coopris.solvers.methods import BUILT_IN
from coopris.solvers.options import Options
from coopris.solvers.scope import Feature, question_features, stream_features
from coopris.study.conditions import Conditions
from coopris.study.schemes import Scheme, designed_for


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

    @cached_property
    def question(self) -> Question:
        """That by which the scheme is rated. Without a surface, the element does not count."""
        scheme, given = self.scheme, self.conditions
        return Question(
            **given.constraint_keys,
            surface=scheme.surface,
            hardware=given.hardware or None,
            element=given.element.resolved.model_dump() if scheme.reflects else "ideal",
            objective=given.objective.mapping(),
            cooperation=scheme.cooperation,
        )

    @property
    def design_for(self) -> dict[str, Any] | None:
        """The objective for which the scheme designs, if it names one."""
        kind = self.scheme.design_for
        return None if kind is None else self.conditions.objective.mapping(kind)

    def features(self, listens: Array) -> set[Feature]:
        """Return what the question that it designs for asks of a method, on these receivers."""
        asked = designed_for(self.question, self.design_for)
        of_streams = stream_features(asked.access == LINEAR.name, asked.extra_streams)
        return of_streams | question_features(asked.objective["kind"], asked.limits(listens))

    def concerns_listeners(self, listens: Array) -> bool:
        """Tell whether that question does, as far as is known without the user's code."""
        kind = self.scheme.design_for or self.conditions.objective.kind
        return kind == "secrecy" or Feature.RECEIVED_LIMITS in self.features(listens)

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
