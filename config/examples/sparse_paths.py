"""A channel model of a few plane waves, as is usual at millimetre wavelengths."""

import numpy as np


def draw(
    generator: np.random.Generator, paths: int = 3, elements: int = 64, users: int = 4
) -> dict[str, object]:
    """Return one trial of a cell with 8 antennas, whose direct links are 10 dB below the noise."""

    def link(receivers: int, senders: int) -> np.ndarray:
        """Return a sum of plane waves between half-wave arrays, with unit power in each entry."""
        gain = generator.normal(size=(paths, 2)) @ [1, 1j] / np.sqrt(2 * paths)
        arrival, departure = np.pi * np.sin(generator.uniform(-np.pi / 2, np.pi / 2, (2, paths)))
        arriving = np.exp(1j * np.outer(range(receivers), arrival))
        return arriving * gain @ np.exp(1j * np.outer(departure, range(senders)))

    return {
        "direct": 10**-0.5 * np.vstack([link(1, 8) for _ in range(users)]),  # ue, antenna
        "bs_ris": link(elements, 8),  # element, antenna
        "ris_ue": 0.05 * np.vstack([link(1, elements) for _ in range(users)]),  # ue, element
        "serving_bs": np.zeros(users),
        "frequency_hz": 28e9,
        "noise_power_w": 1,
    }
