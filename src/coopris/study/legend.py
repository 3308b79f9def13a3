"""The text that says which surface, element and method a scheme runs."""

from collections.abc import Iterable

from coopris.model.access.kinds import ACCESSES
from coopris.model.surfaces.kinds import SURFACES, traits
from coopris.solvers.methods import BUILT_IN
from coopris.solvers.reductions.holding import RANDOM
from coopris.study.case import Case
from coopris.study.config import Config
from coopris.study.schemes import Scheme


def cases_by_scheme(config: Config) -> dict[str, list[Case]]:
    """Return each scheme's case at every point."""
    points = [point.cases() for point in config.points().values()]
    return {scheme.name: [cases[scheme.name] for cases in points] for scheme in config.schemes}


def legend_text(cases: list[Case], surface_label: str | None = None) -> str:
    """Return a scheme's label, or else its ``description``, after any name that the user chose."""
    scheme = cases[0].scheme
    if scheme.label is not None:
        return scheme.label or scheme.name
    text = description(cases, surface_label)
    return text if scheme.is_shorthand else f"{scheme.name}: {text}"


def description(cases: list[Case], surface_label: str | None = None) -> str:
    """Say what one scheme runs, such as "BD-RIS, 2-bit circuit, SCA", in all of these cases.

    What differs between the cases is left to the axis or the panel that shows it.
    ``surface_label`` is what a user's surface calls itself.
    """
    scheme, surface = cases[0].scheme, traits(cases[0].scheme.surface)
    groups = _shared(case.conditions.group_size for case in cases)
    extra = _shared(case.conditions.extra_streams or None for case in cases)
    parts = [
        surface_label or surface.label,
        *(
            "not " * (not value) + name if isinstance(value, bool) else f"{name} {value}"
            for name, value in scheme.hardware.items()
        ),
        groups and f"groups of {groups}",
        _element(cases),
        _untuned_part(scheme),
        _shared(ACCESSES[case.conditions.access].label for case in cases),
        extra and f"{extra} extra stream" + "s" * (extra != "1"),
        (scheme.method in BUILT_IN and BUILT_IN[scheme.method].label) or _short(scheme.method),
        scheme.knowledge,
        "carrier only" * scheme.carrier_only,
        "non-coop." * (not scheme.cooperation),
        scheme.design_for and f"for {_short(scheme.design_for).replace('_', ' ')}",
        "tuned" * bool(scheme.tune or scheme.tuned_as),
    ]
    return ", ".join(filter(None, parts))


def _shared(values: Iterable[object]) -> str:
    """Return the one value that all are set to, or else nothing."""
    first, *others = set(values)
    return "" if others or first is None else str(first)


def _short(reference: str) -> str:
    return reference.rpartition(":")[2]


def _element(cases: list[Case]) -> str:
    """Name the element and its bits. A user's surface has a response of its own."""
    scheme, elements = cases[0].scheme, [case.conditions.element for case in cases]
    if not scheme.reflects:
        return ""
    bits = _shared(each.bits for each in elements)
    kind = _shared(each.kind for each in elements) if scheme.surface in SURFACES else ""
    return " ".join(filter(None, [bits and f"{bits}-bit", _short(kind)]))


def _untuned_part(scheme: Scheme) -> str:
    """Say what the method leaves as it finds it."""
    if scheme.hold is not None:
        return "random" if scheme.hold == RANDOM else "held"
    if not scheme.reflects or scheme.method not in BUILT_IN:
        return ""
    return BUILT_IN[scheme.method].tunes.leaves(traits(scheme.surface).switched)
