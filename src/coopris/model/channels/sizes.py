"""The size of a problem, the memory and time that it takes, and the limit on it."""

import os
from typing import NamedTuple

from coopris.errors import InputError

LIMIT_VARIABLE = "COOPRIS_MEMORY_LIMIT_GB"
DEFAULT_LIMIT_GB = 16.0


class Sizes(NamedTuple):
    """The axes of one trial; ``element`` is 0 without a surface."""

    bs: int
    ue: int
    subcarrier: int
    antenna: int
    element: int

    def sharing(self, surfaces: int | None) -> "Sizes":
        """Return the sizes at which the paper's layout is as large as these shared ``surfaces``."""
        if not surfaces:
            return self
        links = surfaces * (self.bs * self.antenna + self.ue)
        return self._replace(bs=max(-(-links // (self.antenna + self.ue)), self.bs))

    def receiving(self, ue_antennas: int) -> "Sizes":
        """Return the sizes with every antenna of every user counted as a user."""
        return self._replace(ue=self.ue * ue_antennas)

    @property
    def channel_bytes(self) -> int:
        """16 Q K (U N + M N + U M): one trial's channels in double precision."""
        q, u, k, n, m = self
        return 16 * q * k * (u * n + m * n + u * m)

    @property
    def solution_bytes(self) -> int:
        """One trial's precoders, surface settings and a history of ordinary length."""
        q, u, k, n, m = self
        return 16 * (u * k * n + q * m) + 8 * 2000

    @property
    def working_bytes(self) -> int:
        """An upper estimate of what any method holds for one trial, less ``extra_bytes``."""
        q, u, k, n, m = self
        k = -(-k // 8) * 8
        channels = self._replace(subcarrier=k).channel_bytes
        return 5 * channels + 128 * k * u * (u + m + q * n) + 128 * n * n

    @property
    def operations(self) -> int:
        """Multiply-adds in one iteration: K (Q M U N + U M² + Q N² (U + N) + U² N)."""
        q, u, k, n, m = self
        return k * (q * m * u * n + u * m * m + q * n * n * (u + n) + u * u * n)


def require_memory(what: str, needed_bytes: float) -> None:
    """Refuse work that needs more than the limit, before anything is allocated."""
    text = os.environ.get(LIMIT_VARIABLE, DEFAULT_LIMIT_GB)
    try:
        limit = float(text)
    except ValueError:
        raise InputError(f"{LIMIT_VARIABLE} must be a number of GB, not {text!r}") from None
    if needed_bytes > limit * 1e9:
        raise InputError(
            f"{what} would need about {needed_bytes / 1e9:,.1f} GB of memory, over the limit of "
            f"{limit:g} GB; reduce the sizes, or raise {LIMIT_VARIABLE} on a larger machine"
        )


def require_solvable(sizes: Sizes, trials: int = 1, extra_bytes: int = 0) -> None:
    """Apply the limit to solving ``trials`` trials one at a time and keeping their solutions."""
    axes = ", ".join(f"{axis}={size}" for axis, size in sizes._asdict().items())
    needed = sizes.working_bytes + 3 * trials * sizes.solution_bytes + extra_bytes
    cause = ", with switches or in groups of this size," if 2 * extra_bytes > needed else ""
    require_memory(f"a problem with trial={trials}, {axes}{cause}", needed)
