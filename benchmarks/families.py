"""Families of random networks, which cross what other people's problems differ in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coopris import Channels, Ideal, Problem
from coopris.model.arrays import Array
from coopris.model.channels.channels import links_of
from coopris.scenario.propagation import (
    complex_normal,
    rician,
    subcarrier_frequencies,
    tapped_fading,
)

Levels = Mapping[str, Sequence[object]]
"""The values that some fields of ``Family`` take. One that is listed twice is twice as common."""
_TAP_POWERS = np.full(4, 0.25)


class Family(NamedTuple):
    """Networks of one size and strength, in which the noise is 1 W.

    Attributes:
        users: in the whole network. They are dealt out to the stations in turn.
        listeners: further receivers, whose links are drawn like the users'.
        cluster: how many stations serve each user, the strongest first.
        elements: of each surface; with 0 there are none.
        shared: if not 0, so many surfaces each meet every station. Otherwise each has its own.
        snr_db: a subcarrier's power over the noise. A surface that is aligned has a gain near 1.
        direct: the amplitude of the direct links beside that gain.
        spread_db: the users' SNRs also rise evenly over this range.
        weight_range: their weights lie up to this far from 1.
        rician_factor: of every link.
    """

    stations: int = 1
    antennas: int = 4
    users: int = 2
    listeners: int = 0
    ue_antennas: int = 1
    cluster: int = 1
    power_limit: str = "station"
    subcarriers: int = 1
    elements: int = 32
    shared: int = 0
    snr_db: float = 20
    direct: float = 0.1
    spread_db: float = 0
    weight_range: float = 0
    rician_factor: float = 0

    def generator(self, *keys: int) -> np.random.Generator:
        """Return random numbers that depend on the family and on the keys."""
        return np.random.default_rng([*keys, *repr(tuple(self)).encode()])

    def _link(self, generator: np.random.Generator, *shape: int) -> Array:
        """Draw entries of unit mean power. The subcarriers come before the last two axes."""
        scattered = tapped_fading(generator, shape, _TAP_POWERS, self.subcarriers)
        slopes = generator.uniform(-np.pi, np.pi, (2, *shape[:-2], 1, 1))
        phase = slopes[0] * np.arange(shape[-2])[:, None] + slopes[1] * np.arange(shape[-1])
        link = rician(scattered, np.exp(1j * phase)[..., None], self.rician_factor, 1.0)
        return np.moveaxis(link, -1, -3)

    def channels(self, trial: int) -> Channels:
        """Draw a trial. Users are up to 5 dB off the mean, and other stations 0 to 15 dB weaker."""
        generator, receivers = self.generator(trial), self.users + self.listeners
        stations, elements, surfaces = self.stations, self.elements, self.shared or self.stations

        def amplitudes(senders: int) -> Array:
            is_foreign = np.arange(senders)[:, None] != np.arange(receivers) % senders
            loss_db = np.where(is_foreign, generator.uniform(0, 15, is_foreign.shape), 0)
            return 10 ** ((generator.uniform(-5, 5, receivers) - loss_db) / 20)

        def to_users(amplitude: Array, width: int) -> Array:
            link = self._link(generator, *amplitude.shape, self.ue_antennas, width)
            return link * amplitude[..., None, None, None]

        amplitude = amplitudes(stations)
        links = {"direct": self.direct * to_users(amplitude, self.antennas)}
        if elements and self.shared:
            links["ris_ue"] = to_users(amplitudes(surfaces), elements) / elements
            links["incident"] = self._link(generator, stations, surfaces, elements, self.antennas)
        elif elements:
            links["ris_ue"] = to_users(amplitude, elements) / elements
            links["bs_ris"] = self._link(generator, stations, elements, self.antennas)
        noise_db = np.append(np.linspace(0, -self.spread_db, self.users), np.zeros(self.listeners))
        return Channels(
            **links,
            ue_antennas=self.ue_antennas,
            serves=(-amplitude).argsort(axis=0).argsort(axis=0) < self.cluster,
            frequency_hz=subcarrier_frequencies(3.5e9, 1e8, self.subcarriers),
            noise_power_w=10 ** (noise_db / 10),
            weight=1 + self.weight_range * generator.uniform(-1, 1, receivers),
            listens=np.arange(receivers) >= self.users if self.listeners else None,
        )

    def problem(self, trial: int) -> Problem:
        """Return the sum rate of a trial, on ideal diagonal surfaces."""
        return Problem(
            channels=self.channels(trial),
            power_w=np.array(self.subcarriers * 10 ** (self.snr_db / 10)),
            surface="diagonal" if self.elements else "none",
            element=Ideal(),
            power_limit=self.power_limit,
        )


def faded(
    situation: Channels, rician_factor: float, generator: np.random.Generator | None
) -> Channels:
    """Draw fading around means that have the phases of some channels, or return those means."""
    links = {}
    for name, (axes, link) in links_of(situation).items():
        within = tuple(i for i, axis in enumerate(axes) if axis not in ("bs", "ue"))
        size = np.sqrt((abs(link) ** 2).mean(axis=within, keepdims=True))
        scattered = 0 * link if generator is None else complex_normal(generator, link.shape)
        links[name] = size * rician(scattered, np.exp(1j * np.angle(link)), rician_factor, 1)
    return replace(situation, **links)


def families(levels: Levels, count: int, *seed: int) -> list[Family]:
    """Return a Latin hypercube: each field takes its levels equally often, paired at random."""
    generator = np.random.default_rng(seed)
    columns = {
        name: [values[i % len(values)] for i in generator.permutation(count)]
        for name, values in levels.items()
    }
    return [Family(**{name: columns[name][i] for name in columns}) for i in range(count)]
