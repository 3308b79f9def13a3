"""The evidence for each correction: errors against central differences, before and after."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.elements.circuit import Circuit
from coopris.replication.differences import central, numeric_gradients, relative_error
from coopris.replication.theorems import Misprint, Transcription
from coopris.scenario.propagation import complex_normal


class Correction(NamedTuple):
    """A formula, what is wrong with it, and its relative error as printed and as corrected."""

    formula: str
    change: str
    printed: float
    corrected: float


def _example() -> tuple[Channels, Design]:
    """Return two cells of two users, with 3 antennas, 5 elements and 3 subcarriers."""
    generator = np.random.default_rng(0)
    channels = Channels(
        direct=complex_normal(generator, (2, 4, 3, 3)),
        bs_ris=complex_normal(generator, (2, 3, 5, 3)),
        ris_ue=complex_normal(generator, (2, 4, 3, 5)) / 2,
        serving_bs=np.array([0, 0, 1, 1]),
        frequency_hz=np.linspace(3.45e9, 3.55e9, 3),
        noise_power_w=np.array(1.0),
    )
    setting = generator.uniform(0.5e-12, 0.9e-12, (2, 5))
    route = np.array([generator.permutation(5) for _ in range(2)])
    return channels, Design(complex_normal(generator, (4, 3, 3)), setting, route)


def corrections() -> list[Correction]:
    """Measure each misprint alone, for station 0 and its first user."""
    (channels, design), circuit = _example(), Circuit()
    own = np.asarray(channels.serving_bs) == 0
    by_others = numeric_gradients(channels, circuit, design, np.arange(4) != 0)[0][0]
    by_own_cell = numeric_gradients(channels, circuit, design, own)[1][0]
    _, foreign_c, foreign_s = numeric_gradients(channels, circuit, design, ~own)

    def price(paper: Transcription) -> float:
        return relative_error(np.array([paper.precoder_price(0, k) for k in range(3)]), by_others)

    def stationarity(paper: Transcription) -> float:
        matrix, v = paper.surrogate(0, 0, 0.8)

        def objective(w: Array) -> float:
            return float((np.vdot(v, w) - np.vdot(w, matrix @ w)).real)

        return relative_error(central(objective, paper.best_precoder(0, 0, 0.8, 0), 1e-4) + v, v)

    checks: list[tuple[str, str, Misprint, Callable[[Transcription], float]]] = [
        ("Precoder price", "double it", Misprint.HALF_PRICE, price),
        ("Precoder price", "add the own cell's other users", Misprint.NO_OWN_CELL, price),
        ("Best precoder", "halve it", Misprint.NO_HALF, stationarity),
        (
            "Theorem 1, Q",
            "drop the conjugate",
            Misprint.CONJUGATE,
            lambda p: relative_error(p.own_gradients(0)[0], by_own_cell),
        ),
        (
            "Capacitance price",
            "sum over all streams",
            Misprint.ONE_STREAM,
            lambda p: relative_error(p.surface_prices(0)[0], foreign_c[0]),
        ),
        (
            "Switch price",
            "sum over all streams",
            Misprint.ONE_STREAM,
            lambda p: relative_error(p.surface_prices(0)[1], foreign_s[0]),
        ),
    ]
    corrected = Transcription(channels, circuit, design)
    return [
        Correction(
            formula,
            change,
            error(Transcription(channels, circuit, design, misprint)),
            error(corrected),
        )
        for formula, change, misprint, error in checks
    ]
