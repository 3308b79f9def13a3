"""The level of a noise, and the two units that it is mistaken for."""

import numpy as np

from coopris.errors import InputError

THERMAL_DBM_PER_HZ = -174
_DENSITIES = THERMAL_DBM_PER_HZ - 0.5, -160
"""Thermal noise with any usual noise figure. As a power, it would be that of under 25 Hz."""


def noise_dbm_in(bandwidth_hz: float, density_dbm_per_hz: float, figure_db: float) -> float:
    """Return N₀ + 10 lg B + F, the power of a noise in a band, in dBm."""
    return float(density_dbm_per_hz + 10 * np.log10(bandwidth_hz) + figure_db)


def check_noise_dbm(name: str, dbm: float, for_density: str) -> None:
    """Raise if the key ``name`` seems to hold watts or a density, with advice ``for_density``."""
    if 0 < abs(dbm) < 0.01:
        raise InputError(
            f"{name} is {dbm:g}, which looks like watts; that many watts are "
            f"{10 * np.log10(abs(dbm)) + 30:.4g} dBm. For 1 mW, give 0"
        )
    if _DENSITIES[0] <= dbm <= _DENSITIES[1]:
        raise InputError(
            f"{name} is {dbm:g}, which looks like a density in dBm/Hz, but it is the power on one "
            f"subcarrier; {for_density}"
        )
