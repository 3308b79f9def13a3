"""The kinds of access by their names, and the networks that they fit."""

from coopris.errors import InputError
from coopris.model.access.base import Access
from coopris.model.access.dirty_paper import DirtyPaper
from coopris.model.access.noma import Noma
from coopris.model.access.rate_splitting import RateSplitting

LINEAR = Access()
ACCESSES = {each.name: each for each in (LINEAR, Noma(), RateSplitting(), DirtyPaper())}


def check_access(access: Access, user_antennas: int, is_joint: bool, amplifies: bool) -> None:
    """Raise unless it fits. ``user_antennas`` is the most that any user has, listeners aside."""
    if access.name == LINEAR.name:
        return
    if is_joint:
        raise InputError(
            f"{access.name} works within a cell, but here several stations serve one user. Pose "
            "such stations as one array, or take the access linear"
        )
    if amplifies:
        raise InputError(f"{access.name} needs a passive surface, but this one amplifies")
    if user_antennas > 1 and not access.takes_several_antennas:
        others = (name for name, each in ACCESSES.items() if each.takes_several_antennas)
        raise InputError(
            f"{access.name} needs users with one antenna, but a user has {user_antennas}; take the "
            f"access {' or '.join(others)}"
        )
