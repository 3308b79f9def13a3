"""The semidefinite relaxation with Gaussian randomisation, for one user.

It follows Wu and Zhang (IEEE Trans. Wireless Commun., 2019). Over a band, it relaxes the rate.
"""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.surfaces.diagonal import diagonal_of
from coopris.solvers.baselines import zf
from coopris.solvers.baselines.closed_form import with_rule
from coopris.solvers.baselines.parallel_links import relax, water_filled_rate
from coopris.solvers.baselines.relaxation import affine_channels
from coopris.solvers.options import Options
from coopris.solvers.progress import Run


def _best_draw(problem: Instance, options: Options) -> Design:
    """Draw ξ ~ CN(0, V), take the phases of ξ_m / ξ_0, and keep those with the best rate."""
    channels = problem.channels
    station, (setting, route) = channels.serving_bs, problem.ris.start(channels)
    matrix, surfaces = affine_channels(problem, station, np.arange(1))
    links, weight = matrix[0, :, 0] * np.sqrt(problem.power_w[station]), np.ones(matrix.shape[1])
    factor, generator = relax(links, weight).factor, np.random.default_rng(options.seed)

    def draw() -> Array:
        gaussian = factor @ generator.normal(size=2 * factor.shape[1]).view(complex)
        phases = np.angle(gaussian[1:] * gaussian[0].conj())
        return diagonal_of(problem).on_levels(phases[:, None], channels.carrier_hz)[:, 0]

    def rate(phases: Array) -> float:
        channel = links @ np.append(1, np.exp(1j * phases))
        return water_filled_rate((abs(channel) ** 2).sum(axis=1), weight)

    assert setting is not None
    best = max((draw() for _ in range(options.randomisations)), key=rate)
    setting[surfaces] = best.reshape(len(surfaces), channels.sizes.element, 1)
    return Design(np.zeros(0), setting, route)


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Return the best phases, with a beam along the channel and the powers of ``zf``."""
    surfaces = _best_draw(problem, options) if problem.ris.reflects else None
    return with_rule(problem, surfaces, zf.precoders)
