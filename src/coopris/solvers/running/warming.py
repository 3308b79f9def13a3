"""Have a method's kernels ready before its clock starts."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from coopris.model.channels.channels import Channels, channel_set
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.question import Question
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.connected.base import Connected
from coopris.solvers import methods
from coopris.solvers.options import Options, Precision

_TOY_ITERATIONS = 200
_TOYS: dict[str, dict[str, Any]] = {
    "star": {"element": Ideal()},
    "discrete": {"surface": "star", "element": Ideal(bits=1)},
    "active": {"element": Ideal()},
    "sparse": {"surface": "connected", "element": Ideal(), "hardware": {"wiring": "band:1"}},
}


def like_ours(ris: RisModel) -> str:
    """Return the name under which ``warm_up`` compiles the kernels that a surface needs."""
    if isinstance(ris, Connected):
        return "connected" if ris.precision is None else "sparse"
    if ris.uses_element or not ris.reflects:
        return ris.name
    if ris.has_one_setting:
        return "diagonal"
    if ris.has_levels:
        return "discrete"
    return "active" if ris.amplifies else "connected" if ris.group_size else "star"


@cache
def warm_up(
    method: str,
    surface: str,
    precision: Precision,
    has_combiners: bool = False,
    is_sum_rate: bool = True,
    has_listeners: bool = False,
) -> ThreadpoolController:
    """Compile or load a method's kernels on a toy problem, so that no clock sees it.

    ``has_combiners`` is true for users with several antennas or stations.
    ``is_sum_rate`` is false for another objective, floors, limits per antenna, or draws.

    Returns the handle on the BLAS libraries, which are held to one thread while a method runs:
    its products are too small to share, and results must not depend on the core count.
    """
    if not methods.BUILT_IN[method].is_compiled:
        methods.load(method)
        return ThreadpoolController()
    if has_combiners or not is_sum_rate:  # a search may pass through simpler problems
        warm_up(method, surface, precision, False, True)
    if has_combiners and not is_sum_rate:
        warm_up(method, surface, precision, False, False)
    if has_listeners:
        warm_up(method, surface, precision, True, False)
    values = np.exp(1j * np.arange(64.0) ** 2)
    toy = Channels(
        direct=values[:8].reshape(1, 2, 2, 2),
        bs_ris=values[8:40].reshape(1, 2, 8, 2),
        ris_ue=values[32:].reshape(1, 2, 2, 8),
        serving_bs=np.zeros(2, int),
        frequency_hz=np.array([3.4e9, 3.6e9]),
        noise_power_w=np.array(1.0),
    )
    if has_combiners:
        links = {name: getattr(toy, name)[:, :, :, None] for name in ("direct", "ris_ue")}
        pairs = {name: np.concatenate([link, link**2], axis=3) for name, link in links.items()}
        toy = replace(toy, **pairs, ue_antennas=2)
    if has_listeners:
        toy = replace(toy, listens=np.array([False, True]))
    limit = None if method == "joint" else _TOY_ITERATIONS  # joint has kernels in its last moves
    options = Options(precision=precision, tau=1e-3, anneal_rounds=8, max_iterations=limit)
    from coopris.kernels.runtime.jit import compiling  # a user's own method never needs Numba

    with compiling(method, surface, precision):
        objective = "sum_rate" if is_sum_rate else "secrecy" if has_listeners else "max_min"
        keys: dict[str, Any] = {"surface": surface, "element": Circuit(), "objective": objective}
        keys |= _TOYS.get(surface, {})
        methods.load(method)(Question(**keys).on(channel_set(toy), 1), options)
    return ThreadpoolController()
