"""Another choice of the streams that each subcarrier carries.

With the price of each station's power held, the subcarriers are separate problems (Yu and Lui,
2006). So each can keep the best of several random schedules.
"""

import numpy as np

from coopris.kernels.precoding import sweeps
from coopris.model.arrays import Array
from coopris.solvers.network.network import Network, State

_ON_SHARE = 0.7
"""The chance that a stream is on in a random schedule."""
_SWEEPS_PER_SCHEDULE = 6
_LAST_SWEEPS = 20


def _random_schedule(network: Network, generator: np.random.Generator) -> Array:
    """Return whether each stream is on, packed (stream, block)."""
    return generator.random(network.users.noise[: network.streams.count].shape) < _ON_SHARE


def reschedule(network: Network, state: State, count: int, generator: np.random.Generator) -> None:
    """Give each subcarrier the best of its present precoders and those of ``count`` schedules."""
    best_value = np.full(network.users.noise.shape[1:], -np.inf)
    best_precoder = state.precoder.copy()
    sweeps.keep_better_subcarriers(state.sweep, best_value, best_precoder)
    for _ in range(count):
        network.reply(state, _random_schedule(network, generator), hold=True)
        for _ in range(_SWEEPS_PER_SCHEDULE):
            network.reply(state, in_turn=True, hold=True)
        sweeps.keep_better_subcarriers(state.sweep, best_value, best_precoder)
    state.precoder[...] = best_precoder
    network.measure(state)
    network.follow(state, _LAST_SWEEPS)
