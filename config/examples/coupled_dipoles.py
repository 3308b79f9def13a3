"""A row of dipoles that scatter into each other, and a design that ignores this."""

from dataclasses import replace

import numpy as np
from scipy.special import sici

import coopris


def impedances(elements: int, spacing: float) -> np.ndarray:
    """Return Z of half-wave dipoles side by side, over the resistance of one that is tuned."""
    apart = np.maximum(spacing * abs(np.subtract.outer(range(elements), range(elements))), 1e-5)
    across = np.hypot(apart, 0.5)
    sine, cosine = sici(2 * np.pi * np.array([apart, across + 0.5, apart**2 / (across + 0.5)]))
    ohms = 30 * np.tensordot([2, -1, -1], cosine - 1j * sine, 1)
    return (ohms - 1j * ohms[0, 0].imag * np.eye(elements)) / ohms[0, 0].real


class Coupled(coopris.Surface):
    """Θ = Θ₀ + T (Φ⁻¹ − S)⁻¹ Tᵀ, for dipoles that stand `spacing` wavelengths apart.

    S is the scattering between the ports. T = 2 √(Re Z) (Z + I)⁻¹ correlates the channels of close
    dipoles, and Θ₀ is what matched ones scatter. With both, Θ is unitary.
    """

    def __init__(self, spacing: float = 0.5) -> None:
        self.spacing = spacing

    def set_elements(self, elements: int) -> None:
        """Make the surface one block, with a reflection phase for each dipole's load."""
        phases = coopris.Parameter(-np.pi, np.pi, periodic=True, units="rad", count=elements)
        self.group_size, self.parameters = elements, {"load_rad": phases}
        z, self.identity = impedances(elements, self.spacing), np.eye(elements)
        strengths, modes = np.linalg.eigh(z.real)
        root = modes * np.sqrt(strengths.clip(0)) @ modes.T
        inverse = np.linalg.inv(z + self.identity)
        self.s = self.identity - 2 * inverse
        self.t, self.matched = 2 * root @ inverse, self.identity - 2 * root @ inverse @ root

    def response(self, frequency_hz: np.ndarray, load_rad: np.ndarray) -> np.ndarray:
        """Return Θ₀ + T Φ B, where B = (I − S Φ)⁻¹ Tᵀ holds the waves that reach the loads."""
        phi = np.exp(1j * load_rad)[..., None, :]
        self.at_loads = np.linalg.solve(self.identity - self.s * phi, self.t.T)
        return self.matched + (self.t * phi) @ self.at_loads

    def adjoint(
        self, frequency_hz: np.ndarray, by_response: np.ndarray, load_rad: np.ndarray
    ) -> list[np.ndarray]:
        """Return all slopes from that one B, since dΘ = Bᵀ dΦ B."""
        by_phi = (self.at_loads @ by_response * self.at_loads).sum(axis=-1)
        return [1j * np.exp(1j * load_rad) * by_phi]


def ignoring(problem: coopris.Problem) -> coopris.Design:
    """Choose the loads as if S were 0, which leaves a diagonal surface. Then fit the precoders."""
    given, dipoles = problem.channels, Coupled(**problem.hardware_keys or {})
    dipoles.set_elements(given.sizes.element)
    fixed = np.einsum("qukm,qkmn->qukn", given.ris_ue, (dipoles.matched @ given.bs_ris).conj())
    believed = replace(
        given,
        direct=given.direct + fixed,
        bs_ris=dipoles.t.T @ given.bs_ris,
        ris_ue=given.ris_ue @ dipoles.t.conj(),
    )
    power_dbm = 10 * np.log10(problem.power_w) + 30
    found = coopris.solve(believed, power_dbm=power_dbm)
    return coopris.fit_precoders(problem, found["phase_rad"].values[0, :, None], method="joint")
