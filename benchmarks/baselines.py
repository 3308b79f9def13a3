"""The baselines and the upper bound beside ``joint``, on an ideal diagonal surface."""

from typing import Any

import numpy as np
from common import one_thread, show

import coopris
from coopris.scenario.propagation import complex_normal

SEED = 20
"""No baseline was tuned on the channels of this seed."""
ONE_CELL = {"base_stations_m": [0, 0, 5], "surfaces_m": [-2.5, 8.5, 3]}
NARROW = ONE_CELL | {"subcarriers": 1, "fading": {"taps": 16}}
METHODS = {"ao": None, "sdr": None, "wmmse": "random", "zf": "random", "mrt": "random"}


def pan(generator: np.random.Generator, elements: int) -> dict[str, Any]:
    """Draw the scenario of Pan et al. (2022): Rayleigh matrices of fixed norms, and unit noise."""

    def link(rows: int, columns: int, squared_norm: int) -> Any:
        matrix = complex_normal(generator, (rows, columns))
        return matrix * squared_norm**0.5 / np.linalg.norm(matrix)

    return {
        "direct": link(4, 10, 4 * elements),
        "bs_ris": link(elements, 10, 10 * elements),
        "ris_ue": link(4, elements, 4 * elements),
        "serving_bs": [0] * 4,
        "frequency_hz": 1e9,
        "noise_power_w": 1,
    }


FAMILIES = [
    ("Pan et al., 10 elements", {"kind": pan, "elements": 10}, [35], 30),
    ("Pan et al., 100 elements", {"kind": pan, "elements": 100}, [35], 30),
    ("One cell, one subcarrier", NARROW, [10, 40], 10),
    ("The same, no direct link", NARROW | {"block_direct": True}, [10, 40], 10),
    ("One cell, 64 subcarriers", ONE_CELL, [10, 25, 40], 10),
    ("The same, no direct link", ONE_CELL | {"block_direct": True}, [10, 40], 10),
    ("The paper's four cells", {}, [10, 25, 40], 5),
]


def main() -> None:
    """Print each mean rate in percent of that of ``joint``, and two mean times."""
    rows = []
    for name, scenario, powers, trials in FAMILIES:
        channels = coopris.draw_channels(scenario, trials=trials, seed=SEED)
        for power in powers:
            keys = {
                "channels": channels,
                "power_dbm": power,
                "surface": "diagonal",
                "element": "ideal",
            }
            joint = coopris.solve(bound=True, **keys).mean()
            others = {
                method: coopris.solve(method=method, hold=hold, **keys).mean()
                for method, hold in METHODS.items()
                if method != "sdr" or channels.sizes["ue"] == 1
            }
            rates = [joint["upper_bound"], *(others.get(x, {}).get("sum_rate") for x in METHODS)]
            shares = ["" if x is None else f"{100 * x / joint['sum_rate']:.1f}" for x in rates]
            times = " / ".join(f"{1e3 * x['seconds']:.0f}" for x in (joint, others["ao"]))
            rows.append([name, power, trials, f"{joint['sum_rate']:.2f}", *shares, times])
    columns = [f"`{method}`" + (", random" if hold else "") for method, hold in METHODS.items()]
    show(["Channels", "dBm", "Trials", "`joint`", "Bound", *columns, "`joint` / `ao` (ms)"], rows)


if __name__ == "__main__":
    one_thread()
    main()
