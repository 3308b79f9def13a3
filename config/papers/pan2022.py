"""The channels on which Pan et al. (2022) compare methods, and our version of one of those."""

import numpy as np

import coopris


def draw(
    generator: np.random.Generator, elements: int = 100, antennas: int = 10, users: int = 4
) -> dict[str, object]:
    """Return Rayleigh matrices of fixed norms. The noise is 1 mW, so dBm are also dB of SNR."""

    def link(rows: int, columns: int, squared_norm: int) -> np.ndarray:
        matrix = generator.normal(size=(rows, columns, 2)) @ [1, 1j]
        return matrix * np.sqrt(squared_norm) / np.linalg.norm(matrix)

    return {
        # As in their results, the direct link grows with the surface.
        "direct": link(users, antennas, users * elements),
        "bs_ris": link(elements, antennas, antennas * elements),
        "ris_ue": link(users, elements, users * elements),
        "serving_bs": np.zeros(users),
        "frequency_hz": 1e9,  # the ideal element does not depend on it
        "noise_power_w": 1e-3,
    }


def element_by_element(
    problem: coopris.Problem, generator: np.random.Generator, iterations: int = 500
) -> coopris.Design:
    """Run ``ao`` from random phases, without the easier stages by which it finds its own start."""
    sizes = problem.channels.sizes
    phases = generator.uniform(-np.pi, np.pi, (sizes.bs, sizes.element))
    start = coopris.fit_precoders(problem, phases)
    return coopris.improve(problem, start, method="ao", options={"max_iterations": iterations})
