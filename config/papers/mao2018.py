"""The two fixed channels on which Mao, Clerckx and Li (2018) compare the kinds of access."""

import numpy as np


def draw(generator: np.random.Generator, angle_deg: float = 20.0) -> dict[str, object]:
    """Return two users of four antennas, whose phases drift apart by this angle at each antenna."""
    return {
        "direct": np.exp(1j * np.outer([0, np.radians(angle_deg)], range(4))),  # ue, antenna
        "serving_bs": [0, 0],
        "frequency_hz": 1e9,  # nothing depends on it
        "noise_power_w": 1,
    }
