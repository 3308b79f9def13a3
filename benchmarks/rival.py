"""joint against what a user would write: JAX autodiff and L-BFGS-B on a diagonal surface.

The rival gets joint's start point and its coordinate for the capacitance. At each power, its
settings are the best of a grid on separate draws. Compilation is not timed. Needs JAX.
"""

import itertools
import time

import jax
import jax.numpy as jnp
import numpy as np
from common import POWERS, one_thread, problems, show, time_to
from scipy.optimize import Bounds, minimize

from coopris import Problem
from coopris.model.arrays import Array
from coopris.solvers.common_start import start_design
from coopris.solvers.run import run_method

TRIALS, TUNING_TRIALS = 10, 2
GRID = list(itertools.product((10, 30), (0.1, 0.3, 1.0)))
"""The memory of L-BFGS-B, and the scale of the precoders' variables against the angles'."""


@jax.jit
@jax.value_and_grad
def _loss(x: jax.Array, data: tuple[jax.Array, ...]) -> jax.Array:
    direct, incident, outgoing, offset, residue, pole, centre = data
    stations, subcarriers, elements, antennas = incident.shape
    angle = x[: stations * elements].reshape(stations, 1, elements)
    w = x[stations * elements :].reshape(stations, subcarriers, antennas, 2) @ jnp.array([1, 1j])
    w /= jnp.sqrt((w.real**2 + w.imag**2).sum(axis=(1, 2), keepdims=True))
    phi = offset + residue / (centre.real + abs(centre.imag) * jnp.tan(angle / 2) - pole)
    tuned = phi * (incident * w[:, :, None]).sum(axis=-1)
    z = (direct * w[:, None]).sum(axis=-1) + (outgoing * tuned[:, None]).sum(axis=-1)
    power = z.real**2 + z.imag**2
    own = jnp.eye(stations)[:, :, None]
    return -jnp.log2(1 + (power * own).sum(axis=0) / (1 + (power * (1 - own)).sum(axis=0))).sum()


def rival(problem: Problem, memory: int, scale: float) -> tuple[Array, Array]:
    """Return the rival's elapsed times and rates. It assumes one user per cell, as in the paper."""
    started = time.process_time()
    channels, element = problem.channels, problem.element
    carrier, subcarriers = channels.carrier_hz, channels.sizes.subcarrier
    gain = np.sqrt(problem.power_w[0] / channels.noise_power_w[0, 0])
    offset, residue, pole = element._partial_fraction(channels.frequency_hz[:, None])
    links = channels.direct.conj() * gain, channels.bs_ris, channels.ris_ue.conj() * gain
    circuit = offset, residue * 1e12, pole * 1e12, element._partial_fraction(carrier)[2] * 1e12
    data = tuple(map(jnp.asarray, (*links, *circuit)))
    design = start_design(problem)[0]
    angle = element._to_angle(design.setting, carrier).ravel()
    w = np.ascontiguousarray(design.precoder).view(float).ravel()
    low, high = element._to_angle(element.bounds, carrier)
    free = np.full(len(w), np.inf)
    trace = []

    def loss(x: Array) -> tuple[float, Array]:
        value, gradient = _loss(x, data)
        trace.append((time.process_time() - started, -float(value) / subcarriers))
        return float(value), np.asarray(gradient, float)

    minimize(
        loss,
        np.concatenate([angle, w / w.std() * scale]),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(
            np.r_[np.full(len(angle), low), -free], np.r_[np.full(len(angle), high), free]
        ),
        options={"maxcor": memory, "maxfun": 3000, "ftol": 1e-8},
    )
    elapsed, rates = np.transpose(trace)
    return elapsed, np.maximum.accumulate(rates)


def main() -> None:
    """Print the table."""
    jax.config.update("jax_enable_x64", True)
    rows = []
    for power in POWERS:
        tuning = problems(power, TUNING_TRIALS, "diagonal", seed=1)
        best = max(GRID, key=lambda chosen: sum(rival(each, *chosen)[1][-1] for each in tuning))
        theirs, ours = [], []
        for problem in problems(power, TRIALS, "diagonal"):
            theirs.append(rival(problem, *best))
            outcome = run_method(problem, "joint", {})
            ours.append(
                (
                    outcome.run.elapsed + outcome.seconds - outcome.run.elapsed[-1],
                    outcome.run.history,
                )
            )
        seconds, rate = np.mean([(elapsed[-1], rates[-1]) for elapsed, rates in theirs], axis=0)
        needed, final = time_to(ours, rate), np.mean([rates[-1] for _, rates in ours])
        rows.append(
            [
                power,
                f"{rate:.3f}",
                f"{final:.3f}",
                f"{1e3 * seconds:.0f}",
                f"{1e3 * needed:.0f}",
                f"{seconds / needed:.0f}",
            ]
        )
    show(
        [
            "dBm",
            "Rival's rate",
            "joint's rate",
            "Rival stops after (ms)",
            "joint has that rate after (ms)",
            "Ratio",
        ],
        rows,
    )


if __name__ == "__main__":
    one_thread()
    main()
