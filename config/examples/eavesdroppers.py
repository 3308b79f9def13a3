"""One user and several eavesdroppers, all with the same Rayleigh fading."""

import numpy as np


def draw(generator: np.random.Generator, eavesdroppers: int = 1) -> dict[str, object]:
    """Return one trial of a station with 4 antennas and a surface of 16 elements."""

    def link(*shape: int) -> np.ndarray:
        return generator.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)

    bs_ris, receivers = link(16, 4), link(1 + eavesdroppers, 4 + 16)
    return {
        "direct": receivers[None, :, None, :4],  # bs, ue, subcarrier, antenna
        "bs_ris": bs_ris[None, None],
        "ris_ue": receivers[None, :, None, 4:] / 32,
        "serving_bs": np.zeros(len(receivers)),
        "listens": np.arange(len(receivers)) > 0,
        "frequency_hz": 3.5e9,
        "noise_power_w": 0.01,
    }
