"""The plain rival: SciPy's L-BFGS-B on a diagonal surface and the precoders together, in NumPy."""

import numpy as np
from scipy.optimize import Bounds, minimize

from coopris import Design, Problem
from coopris.model.arrays import Array
from coopris.model.elements.base import confine
from coopris.solvers.common_start import start_design


def plain(problem: Problem, scale: float = 1.0, memory: int = 10, evaluations: int = 800) -> Design:
    """Climb from equal powers, with the precoders rescaled to the budget inside the objective.

    It uses joint's coordinate for the settings, in which the phase advances evenly. ``scale`` is
    the size of a station's precoder variables against the root of the number of its angles.
    """
    channels, element = problem.channels, problem.element
    serving, carrier = channels.serving_bs, channels.carrier_hz
    frequency, users = channels.frequency_hz[:, None], np.arange(len(serving))
    start = start_design(problem)[0]
    shape, count = start.setting.shape, start.setting.size
    cell = (serving[:, None] == serving).astype(float)
    root, weight = np.sqrt(problem.power_w[serving])[:, None, None], channels.weight / np.log(2)
    noise = channels.noise_power_w.T
    # Over (stream, subcarrier, ...), so that each product below is one batched matmul.
    direct = channels.direct.conj().swapaxes(1, 2)[serving]
    outgoing = channels.ris_ue.conj().swapaxes(1, 2)
    if channels.incident is None:
        incident, outgoing = channels.bs_ris[serving], outgoing[serving]
        owner, met = np.eye(shape[0])[:, serving], serving
    else:  # to each stream, all surfaces are one long one
        incident = np.concatenate(channels.incident[serving].swapaxes(0, 1), axis=2)
        outgoing = np.concatenate(outgoing, axis=2)
        owner, met = np.ones((1, len(serving))), 0 * serving
        shape = 1, count

    def unpack(x: Array) -> tuple[Array, Array, Array, Array]:
        setting, slope = element._from_angle(x[:count].reshape(shape), carrier)
        v = x[count:].view(complex).reshape(start.precoder.shape)
        norm = np.sqrt(cell @ (abs(v) ** 2).sum(axis=(1, 2)))[:, None, None]
        return setting, slope, v / norm, norm

    def loss(x: Array) -> tuple[float, Array]:
        setting, slope, unit, norm = unpack(x)
        w = (root * unit)[..., None]
        phi = element.response(setting[:, None], frequency)[met]
        arriving = (incident @ w)[..., 0]
        z = (direct @ w + outgoing @ (phi * arriving)[..., None])[..., 0]
        power = abs(z) ** 2
        heard = power.sum(axis=0) + noise
        interference = heard - power[users, :, users].T
        factor = np.repeat((weight * (1 / heard - 1 / interference))[None], len(users), axis=0)
        factor[users, :, users] = (weight / heard).T
        e = (2 * z.conj() * factor)[:, :, None]
        leaving = (e @ outgoing)[:, :, 0]
        turning = element.derivative(setting[:, None], frequency)[met]
        by_angle = owner @ (leaving * arriving * turning).real.sum(axis=1) * slope
        by_w = root * (e @ direct + (leaving * phi)[:, :, None] @ incident)[:, :, 0].conj()
        radial = cell @ (by_w.conj() * unit).real.sum(axis=(1, 2))
        by_v = (by_w - radial[:, None, None] * unit) / norm
        gradient = np.concatenate([by_angle.ravel(), by_v.view(float).ravel()])
        return -float((np.log(heard / interference) @ weight).sum()), -gradient

    v = np.ascontiguousarray(start.precoder / root) * scale * (count / channels.sizes.bs) ** 0.5
    x = np.concatenate([element._to_angle(start.setting, carrier).ravel(), v.view(float).ravel()])
    bounds = None
    if not element.periodic:
        low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
        low[:count], high[:count] = element._to_angle(element.bounds, carrier)
        bounds = Bounds(low, high)
    options = {"maxfun": evaluations, "maxcor": memory}
    found = minimize(loss, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    setting, _, unit, _ = unpack(found)
    return Design(root * unit, confine(element, setting).reshape(start.setting.shape))
