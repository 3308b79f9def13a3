"""A reference for the least power under an outage: SLSQP on the sampled quantiles themselves.

It takes single-antenna users on one subcarrier, without a surface.
"""

import numpy as np
from scipy.optimize import minimize

from coopris import Problem
from coopris.model.arrays import Array
from coopris.scenario.propagation import complex_normal

_SAMPLES, _ITERATIONS = 20_000, 60


def least_share(problem: Problem, precoder: Array) -> float:
    """Return the share of a precoder's power, (ue, antenna), that keeps every user's quantile."""
    channels, users = problem.channels, len(precoder)
    noise = np.sqrt(channels.noise_power_w)[..., None]
    estimate, deviation = channels.direct.conj(), np.sqrt(channels.error_variance)[..., None]
    errors = complex_normal(
        np.random.default_rng(1), (*estimate.shape[:2], _SAMPLES, precoder.shape[1])
    )
    rows = ((estimate + deviation * errors) / noise)[channels.serving_bs]
    size = np.linalg.norm(precoder, axis=1, keepdims=True)
    place = int(problem.outage * _SAMPLES)
    width = max(place // 5, 40)
    window = np.hanning(2 * width) / np.hanning(2 * width).sum()

    def quantiles(x: Array) -> tuple[Array, Array]:
        """Return each user's smoothed quantile of ln SINR, and its gradient."""
        beams, values, gradients = x.view(complex).reshape(precoder.shape) * size, [], []
        for user in range(users):
            received = np.einsum("nsa,na->ns", rows[:, user], beams)
            power = abs(received) ** 2
            interference = power.sum(axis=0) - power[user] + 1
            sinr = power[user] / interference
            near = np.argsort(sinr)[place - width : place + width]
            by_power = np.tile(-1 / interference[near], (users, 1))
            by_power[user] = 1 / power[user, near]
            by_received = 2 * window * by_power * received[:, near]
            gradient = np.einsum("ns,nsa->na", by_received, rows[:, user, near].conj()) * size
            values.append(np.log(sinr[near]) @ window)
            gradients.append(np.ascontiguousarray(gradient).view(float).ravel())
        return np.array(values), np.array(gradients)

    start = np.ascontiguousarray(precoder / size).view(float).ravel()
    weight = np.repeat(size**2 / (size**2).sum(), 2 * precoder.shape[1])
    reached = quantiles(start)[0]
    kept = {"type": "ineq", "fun": lambda x: quantiles(x)[0] - reached}
    found = minimize(
        lambda x: (weight @ x**2, 2 * weight * x),
        start,
        jac=True,
        method="SLSQP",
        constraints=kept | {"jac": lambda x: quantiles(x)[1]},
        options={"maxiter": _ITERATIONS},
    )
    return min(found.fun, 1.0) if kept["fun"](found.x).min() > -1e-4 else 1.0
