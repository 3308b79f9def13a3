"""The committed results: compare a rebuild with them, or replace them."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray

from coopris.errors import InputError
from coopris.files.atomic import atomic
from coopris.files.summary import load_summary

TOLERANCE = 0.01
"""The largest relative difference of any mean.

One machine repeats its numbers exactly. Another processor rounds differently, the methods
amplify that within a trial, and the effect on a mean over 100 trials stays well below this.
"""


def compare(rebuilt: xarray.Dataset, reference: xarray.Dataset) -> str:
    """Return a one-line result, or raise if a mean sum rate is out of tolerance."""
    expected = reference["sum_rate"]
    try:
        found = rebuilt["sum_rate"].sel({dim: expected[dim] for dim in expected.dims})
    except (KeyError, ValueError):
        raise InputError("the rebuild lacks schemes, powers or trials of the reference") from None
    error = abs(found.mean("trial", skipna=False) / expected.mean("trial") - 1).fillna(np.inf)
    scheme, power = error.to_series().idxmax()
    text = f"the largest gap is {100 * float(error.max()):.3f} %, for {scheme} at {power:g} dBm"
    if error.max() > TOLERANCE:
        raise InputError(f"the rebuild is outside the tolerance of {100 * TOLERANCE:g} %: {text}")
    return f"The rebuild matches the reference within {100 * TOLERANCE:g} %: {text}."


def update(results: Path, studies: Iterable[str]) -> None:
    """Copy the default study's products, the report and the other summaries into the reference."""
    reference = results / "reference"
    products = [path for path in (results / "paper").glob("[!.]*") if path.is_file()]
    products += [results / "report" / name for name in ("report.pdf", "headline.md")]
    (reference / "studies").mkdir(parents=True, exist_ok=True)
    for path in products:
        if path.stem != "paper_schemes":
            with atomic(reference / path.name) as partial:
                shutil.copyfile(path, partial)
    for name in studies:
        summary = load_summary(results / name / "summary.nc").drop_encoding()
        compressed = {variable: {"zlib": True} for variable in summary.data_vars}
        with atomic(reference / "studies" / f"{name}.nc") as partial:
            summary.to_netcdf(partial, engine="netcdf4", encoding=compressed)
