"""What ``sca`` and ``distributed`` must send to reach one common rate."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray

from coopris.report import text
from coopris.study.names import number_text

SHARE = 0.99
_METHODS = {"bd_tuned": "SCA, tuned", "bd_distributed": "distributed"}


def common_rate(baseline: xarray.Dataset) -> float:
    """Return the share of a curve point's final mean rate at which the methods are compared."""
    return SHARE * float(baseline["sum_rate"].mean())


def rounds_to(point: xarray.Dataset, rate: float) -> int:
    """Return the rounds of prices, one per iteration, after which the mean reaches ``rate``."""
    reached = np.flatnonzero(point["mean_history"].values >= rate)
    if not reached.size:
        raise ValueError(f"the mean rate of {point['scheme'].item()} never reaches {rate:.2f}")
    return int(reached[0])


def _column(part: xarray.Dataset) -> list[str]:
    rate, rounds, numbers = common_rate(part.sel(scheme="bd_tuned")), [], []
    for point in (part.sel(scheme=name) for name in _METHODS):
        count = rounds_to(point, rate)
        each = float(point["numbers_exchanged"].sum() / point["iterations"].sum())
        rounds.append(str(count))
        numbers.append(f"{count * each / 1000:.1f}")
    return [f"${number_text(part['power_dbm'].item())}$", f"{rate:.2f}", *rounds, *numbers]


def exchange_table(summaries: Mapping[str, xarray.Dataset]) -> str:
    """Return the table for one user per cell and for two. A round counts at its mean size."""
    studies = summaries["tuned"], summaries["rounds"]
    columns = [_column(x.sel(power_dbm=power)) for x in studies for power in x["power_dbm"].values]
    names = ["At dBm", "The common rate"]
    names += [
        f"{what}: {name}"
        for what in ("Rounds", "Thousands of numbers")
        for name in _METHODS.values()
    ]
    rows: list[Sequence[str] | str] = list(zip(names, *columns, strict=True))
    rows.insert(1, text.RULE)
    spans = zip(studies, ("One user per cell", "Two users"), strict=True)
    header = [rf"\multicolumn{{{x.sizes['power_dbm']}}}{{c}}{{{title}}}" for x, title in spans]
    alignment = "l" + "|".join("r" * study.sizes["power_dbm"] for study in studies)
    return text.tabular(alignment, ["", *header], rows)
