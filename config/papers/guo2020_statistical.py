"""The channels of Guo, Liang and Xiao (2020): one user, who is reached through two surfaces."""

import numpy as np

SURFACES = 2
GAIN = 1.0081
"""The amplitude gain of both hops together, relative to the noise's."""


def draw(
    generator: np.random.Generator,
    fading_generator: np.random.Generator,
    elements: int = 20,
    antennas: int = 4,
    paths: int = 5,
    rician_factor: float = 10.0,
) -> dict[str, object]:
    """Return one trial with a noise of 1 mW.

    The angles and the paths' mean powers come from ``generator``, and so are the statistics.
    """

    def steering(size: int, *shape: int) -> np.ndarray:
        """Return the response of a half-wave array to waves from random angles, (*shape, size)."""
        angle = generator.uniform(0, 2 * np.pi, (*shape, 1))
        return np.exp(1j * np.pi * np.sin(angle) * np.arange(size))

    def fading(*shape: int) -> np.ndarray:
        return fading_generator.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)

    arriving, departing = steering(elements, SURFACES), steering(antennas, SURFACES)
    line_of_sight = arriving[:, :, None] * departing[:, None, :].conj()
    incident = np.sqrt(rician_factor) * line_of_sight + fading(SURFACES, elements, antennas)

    path_power = 2 * generator.dirichlet(np.ones(paths), SURFACES)
    path_gain = np.sqrt(path_power) * fading(SURFACES, paths)
    ris_ue = np.einsum("sp,spe->se", path_gain, steering(elements, SURFACES, paths))
    return {
        "direct": np.zeros((1, 1, 1, antennas)),  # bs, ue, subcarrier, antenna
        "incident": GAIN * incident[None, :, None] / np.sqrt(1 + rician_factor),
        "ris_ue": ris_ue[:, None, None],  # ris, ue, subcarrier, element
        "serving_bs": [0],
        "frequency_hz": 1e9,  # the ideal element does not depend on it
        "noise_power_w": 1e-3,
    }
