"""Families of channels that cross what other people's problems differ in."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coopris import Channels, Circuit, Ideal, Problem
from coopris.scenario.propagation import (
    rician,
    subcarrier_frequencies,
    tapped_fading,
)

LEVELS = {
    "cells": [1, 2, 3, 4],
    "subcarriers": [1, 1, 4, 16],
    "direct": ["strong", "weak", "blocked"],
    "load": ["fewer", "as many", "more"],
    "fading": ["Rayleigh", "Rician"],
    "elements": [4, 16, 64, 256],
    "snr_db": [0, 10, 20, 30, 40],
    "weights": ["equal", "unequal"],
    "element": ["ideal", "circuit"],
}
_DIRECT = {"strong": 1.0, "weak": 0.1, "blocked": 0.0}
_USERS_AND_ANTENNAS = {
    "fewer": [(1, 2), (2, 4)],
    "as many": [(2, 2), (4, 4)],
    "more": [(3, 2), (2, 1)],
}


class Family(NamedTuple):
    """One level of each factor. ``load`` compares a cell's users with its station's antennas.

    At ``snr_db``, a subcarrier's power over the noise, a fully aligned surface has a gain near 1.
    A strong direct link is as strong as that, and a weak one 20 dB less. With ``shared``, that many
    surfaces each meet every station's signal.
    """

    cells: int
    subcarriers: int
    direct: str
    load: str
    fading: str
    elements: int
    snr_db: int
    weights: str
    element: str
    users: int
    antennas: int
    shared: int = 0

    def problem(self, seed: int, surface: str = "diagonal") -> Problem:
        """Draw a trial. Each user is up to 5 dB off the mean, and other cells 0 to 10 dB weaker."""
        generator = np.random.default_rng(
            [seed, *repr(tuple(self)[: 11 + bool(self.shared)]).encode()]
        )
        q, k, n, m = self.cells, self.subcarriers, self.antennas, self.elements
        serving = np.repeat(np.arange(q), self.users)
        u = len(serving)

        def link(count: int, receivers: int, senders: int) -> np.ndarray:
            scattered = tapped_fading(generator, (count, receivers, senders), np.full(4, 0.25), k)
            ends = (
                np.arange(size) * generator.uniform(-np.pi, np.pi, (count, 1))
                for size in (receivers, senders)
            )
            sight = np.exp(1j * (next(ends)[:, :, None] + next(ends)[:, None, :]))[..., None]
            return rician(scattered, sight, 5.0 * (self.fading == "Rician"), 1.0)

        foreign = np.arange(q)[:, None] != serving
        gain_db = generator.uniform(-5, 5, u) - foreign * generator.uniform(0, 10, (q, u))
        gain = 10 ** (gain_db / 20)[..., None, None]
        channels = Channels(
            direct=link(q * u, 1, n).reshape(q, u, n, k).swapaxes(2, 3)
            * gain
            * _DIRECT[self.direct],
            bs_ris=link(q, m, n).transpose(0, 3, 1, 2),
            ris_ue=link(q * u, 1, m).reshape(q, u, m, k).swapaxes(2, 3) * gain / m,
            serving_bs=serving,
            frequency_hz=subcarrier_frequencies(3.5e9, 1e8, k),
            noise_power_w=np.array(1.0),
            weight=generator.uniform(0.2, 1.8, u) if self.weights == "unequal" else np.ones(u),
        )
        if r := self.shared:
            leaving = link(r * u, 1, m).reshape(r, u, m, k).swapaxes(2, 3) / m / r**0.5
            channels = replace(
                channels,
                bs_ris=None,
                incident=link(q * r, m, n).transpose(0, 3, 1, 2).reshape(q, r, k, m, n),
                ris_ue=leaving * 10 ** (generator.uniform(-10, 5, (r, u, 1, 1)) / 20),
            )
        element = Ideal() if self.element == "ideal" else Circuit()
        power = np.array(k * 10 ** (self.snr_db / 10))
        return Problem(channels=channels, power_w=power, surface=surface, element=element)


def families(count: int, seed: int) -> list[Family]:
    """Return a Latin hypercube of the factors: each level equally often, paired at random."""
    generator = np.random.default_rng(seed)
    columns = [
        [levels[i % len(levels)] for i in generator.permutation(count)]
        for levels in LEVELS.values()
    ]
    return [
        Family(*row, *_USERS_AND_ANTENNAS[row[3]][generator.integers(2)])
        for row in zip(*columns, strict=True)
    ]
