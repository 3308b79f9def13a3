"""The checks that a user's response passes before a solve, as an element or as a surface."""

import warnings
from collections.abc import Mapping
from numbers import Integral, Real

import numpy as np

from coopris.errors import InputError, InputWarning
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.elements.checks import check_tuning
from coopris.model.elements.ideal import Ideal
from coopris.model.slope_checks import central_difference, compare_slopes
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.connected.blocks import check_group_size
from coopris.model.surfaces.parametric import Parametric
from coopris.model.surfaces.surface import Parameter

_LEAST_HZ = 1e6
_SAME_RESPONSE = 1e-3
"""The share by which two responses that should be the same may differ."""
_SAMPLED_ELEMENTS, _MOST_UNITS = 96, 24
"""A response is checked on two surfaces of about so many elements, in at most so many units."""
_ACROSS_RANGE = 129
"""A diagonal one is also checked at so many settings from one end of the ranges to the other."""
_DIRECTIONS, _STEP = 4, 1e-6
"""An adjoint is checked along so many random directions, by steps of this share of the range."""
_COARSER = 10
"""Derivatives are checked by steps so much longer, which single precision can resolve too."""
_MOST_VALUES = 2**20
"""Entries of a parameter are checked one by one, as long as their responses hold so many values."""


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and bool(np.isfinite(float(value)))


def _declared_fault(ris: Parametric) -> str | None:
    given, is_grouped = getattr(ris.surface, "parameters", None), ris.unit == "group"
    if not (
        isinstance(given, Mapping) and given and all(type(x) is Parameter for x in given.values())
    ):
        return "parameters must map each name to a coopris.Parameter"
    for name, (low, high, periodic, _, count, is_gain, _) in given.items():
        if not (_is_number(low) and _is_number(high) and low < high):
            return f"the parameter {name} needs a finite range with low < high, not {low} to {high}"
        if not isinstance(count, Integral) or int(count) < 1 or (count != 1 and not is_grouped):
            return f"the parameter {name} has the count {count}; only a group may have several"
        if is_gain and (low != 0 or periodic):
            return f"the gain {name} must run from 0, and cannot be periodic"
    if is_grouped and (ris.transmits or ris.amplifies):
        return "only a diagonal surface can transmit or amplify; unset group_size"
    if ris.element.bits is not None and (is_grouped or ris.amplifies):
        return (
            "only a passive, diagonal surface has discrete settings, so its element takes no bits"
        )
    if ris.element.bits is not None and not ris.has_levels:
        return "all of its parameters are continuous, so its element takes no bits"
    if sum(each.is_gain for each in given.values()) != ris.amplifies:
        return "a surface that amplifies has power_w, and exactly one parameter with is_gain"
    if ris.amplifies and not (_is_number(ris.budget_w) and (ris.budget_w or 0) > 0):
        return f"power_w must be above 0 W, not {ris.budget_w}"
    if not _is_number(ris.noise_w) or ris.noise_w < 0:
        return f"noise_w must be at least 0 W, not {ris.noise_w}"
    if ris.noise_w and not ris.amplifies:
        return "noise_w needs power_w, as only a surface that amplifies adds noise"
    return None


def check_declarations(ris: Parametric) -> None:
    """Raise if the attributes of a surface do not fit together."""
    check_group_size(ris.group_size)
    if fault := _declared_fault(ris):
        raise InputError(f"{ris.name}: {fault}")
    for name in ris.variables:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"{ris.name}: a solution file cannot hold {name!r}; rename it")


def _sampled(ris: Parametric, method: str, *arguments: Array) -> Array:
    name = f"{ris.title}.{method.removeprefix('response_')}"
    name = name.removesuffix("s") if ris.uses_element else name
    try:
        with np.errstate(all="ignore"):
            found = getattr(ris, method)(*arguments)
            found = np.array(np.broadcast_arrays(*found) if isinstance(found, list) else found)
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(
            f"{name} fails on arrays, or returns the wrong shape ({error}). Its "
            "arguments are arrays that broadcast together, and so must its result"
        ) from error
    if not np.isfinite(found).all():
        raise InputError(f"{name} is not finite within the ranges of its parameters")
    return found


def _entries_of(ris: Parametric, name: str, response: Array) -> dict[str, slice]:
    """Return each entry of a parameter by its name, or for a large surface every n-th together.

    Neighbours always stay apart, as a response may depend on their difference alone.
    """
    place, count = ris.places[name], ris.parameters[name].count
    sets = min(count, max(_MOST_VALUES // response.size, 2))
    step = "" if sets == count else f"::{sets}"
    return {
        name if count == 1 else f"{name}[{i}{step}]": slice(place.start + i, place.stop, sets)
        for i in range(sets)
    }


def _warn_of_idle_entries(ris: Parametric, setting: Array, band: Array, response: Array) -> None:
    low, high = ris.columns[:2]
    elsewhere = np.random.default_rng(2).uniform(low, high, setting.shape)
    for name in ris.parameters:
        entries, idle = _entries_of(ris, name, response), []
        for text, place in entries.items():
            moved = setting.copy()
            moved[..., place] = elsewhere[..., place]
            if np.array_equal(ris.response(moved, band), response):
                idle.append(text)
        if idle:
            listed = name if len(idle) == len(entries) else ", ".join(idle)
            message = f"{ris.title}.response does not change with {listed}, which stays untuned"
            warnings.warn(message, InputWarning, stacklevel=1)


def _stored(ris: Parametric, setting: Array) -> dict[str, Array]:
    return Parametric.stored(ris, Design(np.zeros(0), setting))


def _check_declared_forms(
    ris: Parametric, setting: Array, frequency_hz: Array, response: Array
) -> None:
    """Check what the search and the files take on trust: periods, gains and stored values."""

    def require(other: Array, expected: Array, fault: str) -> None:
        error = abs(ris.response(other, frequency_hz) - expected).max()
        if not error <= _SAME_RESPONSE * abs(response).max():
            raise InputError(f"{ris.title}: {fault}")

    is_gain = ris.columns.is_gain
    for name, each in ris.parameters.items():
        for text, place in _entries_of(ris, name, response).items() if each.periodic else ():
            at_low, at_high = setting.copy(), setting.copy()
            at_low[..., place], at_high[..., place] = each.low, each.high
            fault = f"the response is not periodic in the range of {text}"
            require(at_high, ris.response(at_low, frequency_hz), fault)
    if ris.amplifies:
        require(
            setting * np.where(is_gain, 0.5, 1),
            response / 2,
            "the response is not proportional to its gain",
        )
    restored = ris.joined(ris.surface.restored(**_stored(ris, setting)), setting.shape[:2])
    require(restored, response, "restored does not give back the response of what was stored")


def _check_stated_derivatives(ris: Parametric, setting: Array, band: Array) -> None:
    stated = _sampled(ris, "derivatives", setting, band)
    low, high = ris.columns[:2]
    measured = _sampled(ris, "differences", setting, band, _COARSER * np.subtract(high, low))
    names = ris.column_names
    if len(stated) != len(names):
        raise InputError(
            f"{ris.name}.derivatives gives {len(stated)} results, but must give one for each "
            f"of {', '.join(names)}"
        )
    for name, *pair in zip(names, stated, measured, strict=True):
        slope, change = np.broadcast_arrays(*pair)
        compare_slopes(f"the derivative by {name} in {ris.title}", "its response", slope, change)


def _check_adjoint(ris: Parametric, setting: Array, band: Array, response: Array) -> None:
    """Compare the adjoint with central differences along random directions."""
    generator, (low, high) = np.random.default_rng(1), ris.columns[:2]
    by_response = generator.normal(size=(*response.shape, 2)).view(complex)[..., 0]
    within = tuple(range(setting.ndim - 1, response.ndim))
    gradient = _sampled(ris, "response_adjoint", setting, band, by_response)
    for name, place in ris.places.items():
        steps = np.zeros((_DIRECTIONS, *setting.shape))
        steps[..., place] = generator.uniform(-1, 1, steps[..., place].shape)
        steps *= np.minimum(
            _STEP * np.subtract(high, low), np.minimum(setting - low, high - setting)
        )
        changes = [central_difference(lambda x: ris.response(x, band), setting, h) for h in steps]
        measured = np.array([(by_response * each).real.sum(axis=within) for each in changes])
        slope = f"the result for {name} in {ris.name}.adjoint"
        compare_slopes(slope, "its response", (gradient * steps).sum(axis=-1), measured)


def _random_setting(ris: Parametric) -> Array:
    low, high = ris.columns[:2]
    units = np.clip(_SAMPLED_ELEMENTS // (ris.group_size or 1), 1, _MOST_UNITS)
    return np.random.default_rng(0).uniform(low, high, (2, units, np.size(low)))


def _reads_frequency(ris: Parametric, frequency_hz: Array) -> bool:
    """Tell whether the response would differ if ``frequency_hz`` were in GHz."""
    setting, first = _random_setting(ris), frequency_hz[:1]
    with np.errstate(all="ignore"):
        given, scaled = (ris.response(setting, each) for each in (first, 1e9 * first + 1))
    return not np.array_equal(given, scaled)


def _require_absolute(frequency_hz: Array) -> None:
    if frequency_hz.min() < _LEAST_HZ:
        raise InputError(
            f"frequency_hz holds {frequency_hz.min():g}, which looks like GHz, MHz or an offset "
            "from the carrier; store absolute frequencies in Hz (multiply GHz by 1e9)"
        )


def _three_of(frequency_hz: Array) -> Array:
    return np.asarray(frequency_hz[np.unique(np.linspace(0, len(frequency_hz) - 1, 3).astype(int))])


def _check_response(ris: Parametric, band: Array) -> None:
    """Raise if the response is not as it is declared, and warn if it is not passive."""
    setting, (low, high) = _random_setting(ris), ris.columns[:2]
    response = _sampled(ris, "response", setting, band)
    if ris.unit == "group":
        gain = np.linalg.norm(response, 2, (-2, -1)).max()
    else:
        # With one frequency too, so that no result of a fixed length passes for the band's.
        _sampled(ris, "response", setting, band[:1])
        across = _sampled(ris, "response", np.linspace(low, high, _ACROSS_RANGE)[None], band)
        gain = max(np.linalg.norm(each, axis=2).max() for each in (response, across))
    _check_declared_forms(ris, setting, band, response)
    if not ris.uses_element:  # which has a finer check of its own
        _warn_of_idle_entries(ris, setting, band, response)
    if not ris.amplifies and gain > 1 + 1e-6:
        warnings.warn(
            f"{ris.title} is not passive: its response reaches {gain:.4g} in magnitude, a gain of "
            f"{20 * np.log10(gain):.2g} dB. If a loss is meant, check its sign. A surface that "
            "amplifies should set power_w and noise_w",
            InputWarning,
            stacklevel=1,
        )


def check_on_band(ris: RisModel, frequency_hz: Array) -> None:
    """Check any surface on these frequencies, unless it has passed on them before."""
    if (done := ("response", frequency_hz.tobytes())) in ris.passed_checks:
        return
    has_elements = ris.uses_element or ris.grouped
    if has_elements and not ris.element.flat:
        _require_absolute(frequency_hz)
    if isinstance(ris, Parametric) and ris.is_users:
        _check_response(ris, _three_of(frequency_hz))
        if not has_elements and _reads_frequency(ris, frequency_hz):
            _require_absolute(frequency_hz)
    if has_elements and type(ris.element) is not Ideal:
        check_tuning(ris.element, frequency_hz)
    ris.passed_checks.add(done)


def check_derivatives(ris: RisModel, frequency_hz: Array) -> None:
    """Do the same for any derivatives and any adjoint that the user has supplied."""
    done = "derivatives", frequency_hz.tobytes()
    if done in ris.passed_checks or not (isinstance(ris, Parametric) and ris.is_users):
        return
    setting, band = _random_setting(ris), _three_of(frequency_hz)
    if ris.defines("adjoint"):
        _check_adjoint(ris, setting, band, ris.response(setting, band))
    if ris.defines("derivatives"):
        _check_stated_derivatives(ris, setting, band)
    ris.passed_checks.add(done)
