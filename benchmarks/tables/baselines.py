"""The baselines and the upper bound beside ``joint``, on an ideal diagonal surface."""

import coopris
from benchmarks.common import SEED, Table
from config.papers import pan2022

_ONE_CELL = {"base_stations_m": [0, 0, 5], "surfaces_m": [-2.5, 8.5, 3]}
_NARROW = _ONE_CELL | {"subcarriers": 1, "fading": {"taps": 16}}
HOLDS = {"ao": None, "sdr": None, "wmmse": "random", "zf": "random", "mrt": "random"}
SCENARIOS = [  # each with its powers in dBm and its trials
    ("Pan et al., 10 elements", {"kind": pan2022.draw, "elements": 10}, [5], 30),
    ("Pan et al., 100 elements", {"kind": pan2022.draw, "elements": 100}, [5], 30),
    ("One cell, one subcarrier", _NARROW, [10, 40], 10),
    ("One cell, 64 subcarriers", _ONE_CELL, [10, 40], 10),
    ("The same, no direct link", _ONE_CELL | {"block_direct": True}, [10, 40], 10),
    ("The paper's four cells", {}, [10, 25, 40], 5),
]


def measure() -> Table:
    """Return each mean rate in percent of that of ``joint``, and two mean times."""
    rows, ao_shares, slownesses = [], [], []
    for name, scenario, powers, trials in SCENARIOS:
        channels = coopris.draw_channels(
            coopris.Scenario.paper(**scenario), trials=trials, seed=SEED
        )
        for power in powers:
            keys = {"power_dbm": power, "surface": "diagonal", "element": "ideal"}
            joint = coopris.solve(channels, bound=True, **keys).mean()
            others = {
                method: coopris.solve(channels, method=method, hold=hold, **keys).mean()
                for method, hold in HOLDS.items()
                if method != "sdr" or channels.sizes["ue"] == 1
            }
            rates = {"bound": joint["upper_bound"]} | {x: others[x]["sum_rate"] for x in others}
            shares = {x: float(100 * rate / joint["sum_rate"]) for x, rate in rates.items()}
            cells = [f"{shares[x]:.1f}" if x in shares else "" for x in ("bound", *HOLDS)]
            times = " / ".join(f"{1e3 * x['seconds']:.0f}" for x in (joint, others["ao"]))
            rows.append([name, power, trials, f"{joint['sum_rate']:.2f}", *cells, times])
            ao_shares.append(shares["ao"])
            slownesses.append(float(others["ao"]["seconds"] / joint["seconds"]))
    close = sum(share >= 98 for share in ao_shares)
    finding = (
        f"`ao` comes within 2 % of `joint` in {close} of {len(rows)} settings, and reaches "
        f"{min(ao_shares):.0f} % in the worst. It takes {min(slownesses):.0f} to "
        f"{max(slownesses):.0f} times as long."
    )
    methods = [f"`{method}`, random" if hold else f"`{method}`" for method, hold in HOLDS.items()]
    header = ["Channels", "dBm", "Trials", "`joint`", "Bound", *methods, "`joint` / `ao` (ms)"]
    return Table(header, rows, finding)
