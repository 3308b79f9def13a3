"""Refuse a value that can only be one in another unit, and say what was meant."""

import numpy as np

from coopris.errors import InputError
from coopris.model.channels.noise import check_noise_dbm
from coopris.scenario.settings import Scenario

_LINEAR_GAINS, _LEAST_LOSS_DB = (0, 0.5), 10
"""A gain at 1 m in this range is taken for a ratio, and one from this level for a loss."""


def refuse_slips_of_unit(scenario: Scenario) -> None:
    """Raise for a noise or a path gain that is in the wrong unit, or has the wrong sign."""
    check_noise_dbm("scenario.noise_dbm", scenario.noise_dbm, "give it as noise_dbm_per_hz")
    for name, value in scenario.path_loss.model_dump(exclude_none=True).items():
        if not name.endswith("gain_db"):
            continue
        stated = f"scenario.path_loss.{name} is {value:g}, which looks like"
        if _LINEAR_GAINS[0] < value < _LINEAR_GAINS[1]:
            raise InputError(f"{stated} a ratio; that ratio is {10 * np.log10(value):.4g} dB")
        if value >= _LEAST_LOSS_DB:
            raise InputError(
                f"{stated} a loss, since no link gains that much; as a gain it is {-value:g}"
            )
