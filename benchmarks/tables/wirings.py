"""What a connected surface loses with fewer branches."""

from benchmarks.common import SEED, Table, changed, mean_rate_and_time
from benchmarks.families import Family
from coopris.model.problem import instance_of

TRIALS = 10
SIZES = [(1, 1, 1), (1, 2, 1), (2, 1, 1), (3, 1, 1), (4, 1, 1), (1, 1, 4), (2, 1, 4)]
"""The users, the antennas of each, and the subcarriers."""


def measure() -> Table:
    """Return each wiring's mean rate in percent of the full one's, on 32 ideal elements."""
    rows, trees = [], {}
    for users, ue_antennas, subcarriers in SIZES:
        family = Family(users=users, ue_antennas=ue_antennas, subcarriers=subcarriers)
        diagonal = [instance_of(family.problem(SEED + trial)) for trial in range(TRIALS)]
        wirings = "full", "band:1", "band:3", f"stem:{2 * users * ue_antennas - 1}"
        kinds = [*({"wiring": each} for each in wirings), {"reciprocal": False}]
        full, *others = (changed(diagonal, surface="connected", hardware_keys=x) for x in kinds)
        best = mean_rate_and_time(full)[0]
        shares = [100 * mean_rate_and_time(each)[0] / best for each in (diagonal, *others)]
        trees[users, ue_antennas, subcarriers] = shares[1]
        rows.append([users, ue_antennas, subcarriers, *(f"{each:.1f}" for each in shares)])
    finding = (
        f"A tree has {trees[1, 1, 1]:.0f} % of the full wiring's rate for one receiving antenna on "
        f"one subcarrier, {trees[1, 2, 1]:.0f} % for two, and {trees[4, 1, 1]:.0f} % for 4 users."
    )
    header = [
        "Users",
        "Antennas of each",
        "Subcarriers",
        "Diagonal",
        "`band:1`, a tree",
        "`band:3`",
    ]
    return Table([*header, "`stem:2A−1`", "Not reciprocal"], rows, finding)
