"""The random numbers of a trial."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """Each has its own random numbers, so that a change to one leaves the others as they are."""

    POSITIONS = 0
    DIRECT = 1
    BS_RIS = 2
    RIS_UE = 3
    ESTIMATE = 4
    INCIDENT = 5
    SHADOWING = 6
    OWN = 7
    HELD_SURFACES = 8
    OWN_METHOD = 9
    OWN_FADING = 10
    DESIGN_DRAWS = 11
    LISTENERS = 12


def generator_of(seed: int, trial: int, *purposes: int) -> np.random.Generator:
    """Return the generator for one purpose in a trial. Further numbers subdivide it."""
    place = trial % 2**64, *map(int, purposes)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))
