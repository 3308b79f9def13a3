"""The distribution of a user's rate on the true channel, given an estimate and its error.

An antenna receives the streams as z = (f + e)ᴴ W. That is Gaussian around fᴴW, with the covariance
Σ_q ε[q] W[q]ᴴ W[q], and independent between antennas and subcarriers. The receiver knows its z.

The samples are scrambled Sobol points, paired at random between the subcarriers (Owen, ACM Trans.
Model. Comput. Simul., 1998). They are always the same, so one design always gets the same verdict.
"""

import math
from functools import lru_cache

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.channels.sizes import require_memory
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import composite, user_rates
from coopris.model.signals.reception import rows_by_user, stream_sinrs
from coopris.model.signals.streams import stacked_precoder

_FEWEST_SAMPLES, _FAILURES = 2**14, 400
"""There are at least so many samples, and enough for about so many to lie below the quantile."""
_SEED = 1998


@lru_cache(maxsize=1)
def _unit_errors(samples: int, entries: int) -> Array:
    """Return CN(0, 1) samples, (sample, entry)."""
    from scipy.stats import qmc  # which is slow to import

    uniform = qmc.Sobol(2 * entries, seed=_SEED).random(samples)
    power, turns = uniform[:, ::2], uniform[:, 1::2]
    return np.asarray(np.sqrt(-np.log1p(-power)) * np.exp(2j * np.pi * turns))


@lru_cache(maxsize=1)
def _pairings(samples: int, subcarriers: int) -> Array:
    """Return the order of the samples on each subcarrier, (subcarrier, sample)."""
    in_order = np.tile(np.arange(samples, dtype=np.int32), (subcarriers, 1))
    return np.random.default_rng(_SEED).permuted(in_order, axis=1)


class TrueRate:
    """Samples of the true rate of one ``user``, as many as the problem's ``outage`` needs."""

    def __init__(self, problem: Instance, design: Design, user: int) -> None:
        channels, (_, users, subcarriers, antennas, _) = problem.channels, problem.channels.sizes
        assert channels.error_variance is not None and problem.outage is not None
        assert problem.is_linear
        samples = max(2 ** math.ceil(math.log2(_FAILURES / problem.outage)), _FEWEST_SAMPLES)
        precoder = stacked_precoder(design.precoder)
        streams, shape = precoder.shape[2] // users, (channels.ue_antennas, precoder.shape[2])
        require_memory(
            f"{samples} samples of the error for an outage of {problem.outage:g}",
            samples * (80 * math.prod(shape) + 28 * subcarriers * streams),
        )
        expected = rows_by_user(composite(problem, design), users)[:, user] @ precoder
        variance = channels.error_variance[:, user].T.repeat(antennas, axis=1)
        values, vectors = np.linalg.eigh(adjoint(precoder) @ (variance[..., None] * precoder))
        roots = vectors * np.sqrt(values.clip(0))[:, None] @ adjoint(vectors)

        errors = _unit_errors(samples, math.prod(shape)).reshape(-1, shape[1])
        own = slice(user * streams, (user + 1) * streams)
        self._sinrs = np.empty((subcarriers, samples, streams))
        for k, order in enumerate(_pairings(samples, subcarriers)):
            received = expected[k] + (errors @ roots[k]).reshape(samples, *shape)
            wanted, others = received[..., own], np.delete(received, own, axis=2)
            self._sinrs[k] = stream_sinrs(wanted, others, channels.noise_power_w[user, k])[order]

    def samples(self, power_factor: float = 1) -> Array:
        """Return the rates in bit/s/Hz, with that factor on the power of the user's own streams."""
        nats = np.log1p(power_factor * self._sinrs).sum(axis=(0, 2))
        return np.asarray(nats / (len(self._sinrs) * np.log(2)))

    def quantile(self, outage: float, power_factor: float = 1) -> float:
        """Return the highest rate below which at most the share ``outage`` of those lie."""
        rates = self.samples(power_factor)
        place = int(outage * len(rates))
        return float(np.partition(rates, place)[place])


def outage_rates(problem: Instance, design: Design) -> Array:
    """Return the rate that each user reaches with the probability 1 - ``outage``, (ue,)."""
    assert problem.outage is not None
    if not problem.channels.has_error:
        return user_rates(problem, design)
    users = range(problem.channels.sizes.ue)
    return np.array([TrueRate(problem, design, user).quantile(problem.outage) for user in users])
