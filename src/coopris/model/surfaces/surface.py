"""The public way to describe a kind of surface: its parameters, and its response to them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from coopris.model.arrays import Array
from coopris.model.elements.base import Element


class Parameter(NamedTuple):
    """A real number that each element, or each group, can tune from ``low`` to ``high``.

    Attributes:
        low: its least value.
        high: its greatest value.
        periodic: the two ends are the same setting, as for a phase.
        units: its unit in solution files.
        count: how many of these a group has. Only a surface with ``group_size`` may have several.
        is_gain: the response is proportional to it, and it runs from 0. A surface that amplifies
            has one such parameter.
        continuous: it keeps its whole range, even if the element has ``bits``.

    Example:
        >>> phase = coopris.Parameter(-np.pi, np.pi, periodic=True, units="rad")
    """

    low: float
    high: float
    periodic: bool = False
    units: str = "1"
    count: int = 1  # type: ignore[assignment]
    is_gain: bool = False
    continuous: bool = False


class Surface(ABC):
    """A kind of surface: Θ in fᴴ = hᴴ + gᴴ Θ H. A subclass gives ``parameters`` and ``response``.

    The keys under ``hardware`` go to its constructor, or else replace its attributes. In a
    ``Design``, the setting is (surface, element or group, parameter), in the order of
    ``parameters``. If the element has ``bits``, each parameter of a passive, diagonal surface takes
    2^bits values, evenly spread over its range.

    Attributes:
        parameters: each ``Parameter`` by name; it may be a property.
        label: its text in a study's figures and tables, unless the scheme has a label.
        group_size: unset, Θ is diagonal. Else it has one block for every so many elements.
        transmits: a diagonal surface also reaches the users behind it.
        power_w: if set, the surface amplifies, and may send this much over all subcarriers.
        noise_w: what each element of such a surface adds on each subcarrier, before its gain.
        element: the problem's ``Element``, set before any method is called, to build on.

    Example:
        An element that absorbs more at some phases than at others:

        >>> class Absorbing(coopris.Surface):
        ...     parameters = {"phase_rad": coopris.Parameter(-np.pi, np.pi, periodic=True)}
        ...     def response(self, frequency_hz, phase_rad):
        ...         return (0.8 + 0.2 * np.cos(phase_rad)) * np.exp(1j * phase_rad)
        >>> coopris.check(Absorbing())
    """

    parameters: Any
    label: str = "RIS"
    group_size: int | None = None
    transmits: bool = False
    power_w: Any = None
    noise_w: Any = 0.0
    element: Element

    def set_elements(self, elements: int) -> None:  # noqa: B027
        """Learn how many elements each surface has, before anything else is asked of this one.

        This may set any attribute, ``parameters`` and ``group_size`` among them. It is called on a
        copy, and may raise ``InputError`` for a number that does not fit.
        """

    @abstractmethod
    def response(self, frequency_hz: Array, *values: Array) -> Any:
        """Return each element's complex coefficient φ; ``values`` has one array per parameter.

        All arguments broadcast against each other. A surface that ``transmits`` returns the pair
        of coefficients for the users in front and behind. With a ``group_size``, each value has a
        last axis of its ``count``, ``frequency_hz`` two last axes of size 1, and the result is each
        group's block, (..., leaves, arrives).
        """

    def derivatives(self, frequency_hz: Array, *values: Array) -> Any:
        """Return the derivative of the ``response`` by each parameter, or None for differences.

        With a ``group_size``, there is one for each of a parameter's ``count``.
        """
        return None

    def adjoint(self, frequency_hz: Array, by_response: Any, *values: Array) -> Any:
        """Return Σ ``by_response`` ∂response/∂x for each parameter x, or None for ``derivatives``.

        ``by_response`` is shaped like the response, and the sum runs over the entries of a block
        or over the two faces. So each result has the axes of the response before those, and with
        a ``group_size`` then one of the parameter's ``count``. Only its real part counts.

        The latest call of ``response`` had the same arguments, so this may use what that has kept.
        """
        return None

    def from_phases(self, phase_rad: Array, is_behind: Array) -> Any:
        """Return the values that give φ = exp(j ``phase_rad``), if the surface has any, else None.

        The search then also starts from the best ideal diagonal surface. ``is_behind`` broadcasts
        to the phases, and is true where φ is meant for the rear. With a ``group_size``, the phases
        are (surface, group, element).
        """
        return None

    def stored(self, *values: Array) -> Mapping[str, Array]:
        """Return what a solution file holds, by name: by default, the parameters themselves."""
        return dict(zip(self.parameters, values, strict=True))

    def restored(self, **stored: Array) -> Any:
        """Invert ``stored``, and raise ``InputError`` if the hardware cannot have these values."""
        return [stored[name] for name in self.parameters]
