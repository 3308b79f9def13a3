"""The first link of the chain: real coordinates in which an ascent moves the surfaces.

A step of 1 in a coordinate should turn a phase by about one radian. Slopes follow the convention
dR = Re Σ by_x dx.
"""

import sys
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from coopris.model.arrays import Array
from coopris.model.surfaces.wiring import Wiring


class Parametrisation(ABC):
    """Coordinates for all surfaces of one problem.

    Attributes:
        shape: that of a point; its first axis counts the surfaces.
        span: the lowest and the highest coordinates of a random start; they broadcast to a point.
        is_bounded: where ``span`` is also a bound, and not just one period; it broadcasts too.
        has_gap: where a coordinate has the period 2π, although the bounds leave out a part of it
            around ±π. An ascent may then cross that gap, or else it would stick at the wrong end
            of the range. It broadcasts too.
        is_gain: where a coordinate is the logarithm of an amplifier's gain; it broadcasts too.
        longest_ascent: the evaluations after which ``point_of`` should be asked anew.
        most_random_starts: how many ascents from random points can be worth their time.
    """

    shape: tuple[int, ...]
    span: tuple[Array | float, Array | float] = (-np.pi, np.pi)
    is_bounded: Array | bool = False
    has_gap: Array | bool = False
    is_gain: Array | bool = False
    longest_ascent: int = sys.maxsize
    most_random_starts: int = 8

    @abstractmethod
    def point_of(self, setting: Array) -> Array:
        """Return the coordinates of a design's setting, or of the nearest that they reach."""

    @abstractmethod
    def setting_at(self, point: Array) -> Array:
        """Return the feasible setting that these coordinates stand for."""

    def wrapped(self, point: Array) -> Array:
        """Return the nearest point within the bounds, after taking whole turns away."""
        point = np.where(self.has_gap, (point + np.pi) % (2 * np.pi) - np.pi, point)
        return np.where(self.is_bounded, np.clip(point, *self.span), point)


class Coefficients(Parametrisation):
    """Coordinates of a diagonal Θ = diag(φ). They are cheap, so several starts ascend at once.

    ``mobius`` is (a, b, c, d), (4, subcarrier), if each element has one coordinate and
    φ = (a + b e) / (c + d e) with e = exp(j coordinate). A kernel then replaces the two methods.
    """

    mobius: Array | None = None

    @abstractmethod
    def forward(self, points: Array) -> Array:
        """Turn (start, *shape) into φ, (start, surface, element, subcarrier).

        For a surface that transmits, all surfaces' front faces come first, and then the rear ones.
        """

    @abstractmethod
    def adjoint(self, by_coefficient: Array) -> Array:
        """Return the gradient at the points of the last ``forward``, given the slope in φ."""


class Branches(Parametrisation):
    """Coordinates of a network of branches: Θ = (I + Y)⁻¹ (I - Y), where Y is in units of 1 / Z0.

    A point is (surface, group · branch), in the order of ``wiring.branches``. Each branch has the
    admittance (a + b e) / (c + d e) with e = exp(j coordinate), and ``mobius`` is (a, b, c, d),
    (4, subcarrier).
    """

    most_random_starts = 0
    wiring: Wiring
    mobius: Array


class Blocks(Parametrisation):
    """Coordinates of any other Θ, for one start at a time.

    It is made for one gᴴ, (surface, subcarrier, ue, element), in any scale and precision.

    Attributes:
        linearised_steps: how often ``maximise_linearisation`` improves a random start.
        spread: over about how many coordinates the effect of a surface is spread.
    """

    linearised_steps: ClassVar[int] = 0
    spread: int

    @abstractmethod
    def forward(self, point: Array) -> Array:
        """Return gᴴ Θ, shaped like gᴴ."""

    @abstractmethod
    def adjoint(self, by_leaving: Array) -> Array:
        """Return the gradient at the point of the last ``forward``, given the slope in gᴴ Θ."""

    def fresh_point(self, generator: np.random.Generator, is_first: bool) -> Array:
        """Return the coordinates of a new start."""
        return generator.uniform(*self.span, self.shape)

    def maximise_linearisation(self, by_leaving: Array) -> Array:
        """Return the point that maximises the linearised objective."""
        raise NotImplementedError("a parametrisation with linearised_steps must define this")
