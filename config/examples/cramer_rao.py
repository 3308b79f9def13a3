"""Sensing while serving users: the Cramér-Rao bound on the angles of some targets.

A half-wave array sends x, and receives the echo Σ α a(θ) a(θ)ᴴ x in white noise. The bound depends
on x only through its covariance along each a(θ) and its derivative. So one listener with two
antennas for each target, whose channels are those vectors, tells the objective all that it needs.
"""

import numpy as np

import coopris

ANTENNAS, ANGLES_DEG = 8, (-30, 0, 40)
ECHO_SNR_PER_W = 100.0
"""|α|² over the noise power, times the number of samples."""


def steering() -> np.ndarray:
    """Return a(θ) of each target, and then their derivatives by θ, (antenna, 2 · target)."""
    angle, place = np.radians(ANGLES_DEG), np.arange(ANTENNAS)[:, None] - (ANTENNAS - 1) / 2
    a = np.exp(1j * np.pi * place * np.sin(angle)) / np.sqrt(ANTENNAS)
    return np.hstack([a, 1j * np.pi * place * np.cos(angle) * a])


def draw(generator: np.random.Generator, users: int = 2) -> dict[str, object]:
    """Return Rayleigh channels of one-antenna users, and the listener. The noise is 10 mW."""
    toward_targets = steering().T
    direct = np.zeros((users + 1, *toward_targets.shape), complex)
    direct[:users, 0] = generator.normal(size=(users, ANTENNAS, 2)) @ [1, 1j] / np.sqrt(2)
    direct[users] = toward_targets
    return {
        "direct": direct[None, :, None],  # bs, ue, subcarrier, ue_antenna, antenna
        "ue_antennas": len(toward_targets),
        "serving_bs": np.zeros(users + 1),
        "listens": np.arange(users + 1) == users,
        "frequency_hz": 28e9,
        "noise_power_w": 0.01,
    }


class AngleBound(coopris.Objective):
    """The root of the mean Cramér-Rao bound on the angles, where each α is unknown too."""

    label, units, minimised = "Root CRB", "degrees", True

    def __init__(self) -> None:
        # With V = steering(), the echo's derivative by unknown i is V B[i] Vᴴ x. The unknowns are
        # the angles, and then the real and the imaginary parts of the α, which are 1.
        vectors, self.targets = steering(), len(ANGLES_DEG)
        own, derivative = np.split(np.eye(2 * self.targets), 2)
        by_gain, half = (np.einsum("ta,tb->tab", own, x) for x in (own, derivative))
        b = np.concatenate([half + half.swapaxes(1, 2), by_gain, 1j * by_gain])
        gram = vectors.conj().T @ vectors
        self.terms = 2 * ECHO_SNR_PER_W * np.einsum("iba,bc,jcd->ijda", b.conj(), gram, b)

    def inverse_fisher(self, covariance: np.ndarray) -> np.ndarray:
        """Return the columns of F⁻¹ for the angles, with F[i, j] = Re Σ terms[i, j] · C."""
        fisher = np.tensordot(self.terms, covariance[0].sum(axis=0)).real
        return np.linalg.inv(fisher + 1e-12 * np.eye(len(fisher)))[:, : self.targets]

    def value(
        self, rate: np.ndarray, power_w: np.ndarray, weight: np.ndarray, covariance: np.ndarray
    ) -> float:
        """Return the bound."""
        return np.degrees(np.sqrt(self.inverse_fisher(covariance).trace() / self.targets))

    def slopes(
        self, rate: np.ndarray, power_w: np.ndarray, weight: np.ndarray, covariance: np.ndarray
    ) -> tuple[float, float, np.ndarray]:
        """Return none by the rates and the powers, and that by C from dF⁻¹ = -F⁻¹ dF F⁻¹."""
        columns = self.inverse_fisher(covariance)
        by_trace = self.value(rate, power_w, weight, covariance) / (2 * columns.trace())
        return 0, 0, -by_trace * np.tensordot(columns @ columns.T, self.terms).conj()
