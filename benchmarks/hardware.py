"""joint on STAR and active surfaces against the plain rival, and on the sparse wirings.

joint was tuned on the families of seed 0. Those here were kept out of that. The argument `all` also
lists every family; `rival` or `wirings` prints one table.
"""

import sys
from dataclasses import replace

import numpy as np
from common import one_thread, show
from hardware_families import KINDS, hardware_families
from mimo import HEADER, compare, ours, summary_row
from mimo_families import MimoFamily
from plain_hardware import plain_hardware

FAMILIES, TRIALS, TUNING = hardware_families(16, 3), range(7000, 7004), 8000


def rival() -> None:
    """Print the rates against the best of four starts, and the times against one."""
    results = {each: compare(plain_hardware, each.problem, TRIALS, TUNING) for each in FAMILIES}
    rows = [summary_row(kind, (r for f, r in results.items() if f.kind == kind)) for kind in KINDS]
    for family, result in results.items() if "all" in sys.argv else ():
        rows.append(
            summary_row(" ".join(map(str, (family.kind, *family.channels, *family[2:]))), [result])
        )
    show(HEADER, rows)


def wirings() -> None:
    """Print each wiring's mean rate in percent of the full one's, on 32 ideal elements."""
    rows = []
    for users, subcarriers in ((1, 1), (2, 1), (3, 1), (4, 1), (2, 4)):
        family = MimoFamily(1, 1, "none", "station", 20, subcarriers, 4, users, 32, 0.1)
        problems = [family.problem(trial) for trial in range(7000, 7010)]
        kinds = [{"wiring": x} for x in ("full", "band:1", "band:3", f"stem:{2 * users - 1}")]
        changes = [
            {"surface": "connected", "hardware_keys": x} for x in [*kinds, {"reciprocal": False}]
        ]
        full, *others = (
            np.mean([ours(replace(problem, **change))[0] for problem in problems])
            for change in [changes[0], {}, *changes[1:]]
        )
        rows.append([users, subcarriers, *(f"{100 * each / full:.1f}" for each in others)])
    show(
        ["Users", "Subcarriers", "diagonal", "band:1", "band:3", "stem:2U−1", "Not reciprocal"],
        rows,
    )


if __name__ == "__main__":
    one_thread()
    for table in (wirings, rival):
        if table.__name__ in sys.argv or set(sys.argv[1:]) <= {"all"}:
            table()
