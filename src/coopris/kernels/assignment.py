"""An exact assignment solver that pays only for the elements whose first choices collide."""

from typing import Any

import numpy as np

from coopris.kernels.jit import kernel
from coopris.model.arrays import Array

_INDEX_BITS = (1 << 20) - 1
_UNREACHABLE = int(np.float64(np.inf).view(np.int64))


@kernel
def assign(
    score: Array, bonus: float, current: Array, work: Array, links: Array, out: Array
) -> int:
    """Write the permutation that maximises Σ_m score[m, out[m]] + bonus [out[m] = current[m]].

    This is the shortest augmenting path method, warm-started: each element that likes its
    present route best keeps it, and only the others search. SciPy's solver always starts cold.
    ``score`` (M, M) receives the bonus. ``work`` is (3, M) floats and ``links`` (3, M) integers.
    Returns how many elements move.
    """
    size = len(current)
    toll, distance, closed = work[0], work[1], work[2]
    holder, parent, visited = links[0], links[1], links[2]
    for i in range(size):
        toll[i], holder[i] = 0.0, -1
    for m in range(size):
        score[m, current[m]] += bonus
        staying, tempted = score[m, current[m]], False
        for i in range(size):
            tempted |= score[m, i] > staying
        out[m] = -1 if tempted else current[m]
        if not tempted:
            holder[current[m]] = m

    for free in range(size):
        if out[free] >= 0:
            continue
        base = -np.inf
        for i in range(size):
            distance[i], closed[i] = np.inf, 0.0
            base = max(base, score[free, i] - toll[i])
        m, count, port = free, 0, 0
        while m >= 0:
            # Non-negative doubles sort as integers do. With the port written into the lowest
            # bits, one vectorised integer minimum finds the nearest port.
            nearest = _UNREACHABLE
            for i in range(size):
                length, known, via = (
                    base + toll[i] - score[m, i] + closed[i],
                    distance[i],
                    parent[i],
                )
                parent[i] = m if length < known else via
                known = length if length < known else known
                distance[i] = known
                bits: Any = np.float64(known + closed[i]).view(np.int64)
                nearest = min(nearest, bits & ~_INDEX_BITS | i)
            if nearest == _UNREACHABLE:  # only a score that is not finite leaves no way on
                for i in range(size):
                    out[i] = current[i]
                return 0
            port = nearest & _INDEX_BITS
            closed[port], visited[count] = np.inf, port
            count += 1
            m = holder[port]
            if m >= 0:
                base = distance[port] + score[m, port] - toll[port]
        for j in range(count):
            toll[visited[j]] += distance[port] - distance[visited[j]]
        while port >= 0:
            m = parent[port]
            holder[port] = m
            out[m], port = port, out[m]
    moved = 0
    for m in range(size):
        moved += out[m] != current[m]
    return moved
