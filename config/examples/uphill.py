"""A method of your own, with a random start and a history."""

import time
from dataclasses import replace

import numpy as np

import coopris


def solve(
    problem: coopris.Problem, generator: np.random.Generator, steps: int = 100
) -> tuple[coopris.Design, list[float], list[float]]:
    """Move ideal phases and one cell's precoders along the gradient, by an adaptive step."""
    started, sizes = time.perf_counter(), problem.channels.sizes
    phases = generator.uniform(-np.pi, np.pi, (sizes.bs, sizes.element))
    design, step = coopris.fit_precoders(problem, phases, method="rzf"), 0.1
    rate, slope = coopris.rate_and_gradient(problem, design)
    history, seconds, budget_w = [rate], [time.perf_counter() - started], problem.power_w[0]
    for _ in range(steps):
        beams = design.precoder + step * budget_w / sizes.element * slope.precoder
        beams *= np.sqrt(budget_w) / np.linalg.norm(beams)
        tried = replace(design, precoder=beams, setting=design.setting + step * slope.setting)
        new_rate, new_slope = coopris.rate_and_gradient(problem, tried)
        if new_rate > rate:
            design, rate, slope, step = tried, new_rate, new_slope, 1.5 * step
        else:
            step /= 2
        history.append(rate)
        seconds.append(time.perf_counter() - started)
    return design, history, seconds
