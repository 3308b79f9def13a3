"""Trace two stations and a shared surface in Sionna RT's street canyon, into a channel file.

    python examples/street.py street.nc

The stations stand in the main street. The users are in a side street, out of their sight, and the
surface faces that street from across the junction. docs/raytracing.md has the rest.
"""

import argparse

import numpy as np
from sionna import rt

import coopris
from coopris.model.arrays import Array, watts

CARRIER_HZ, SPACING_HZ, NOISE_DBM = 3.5e9, 2.5e6, -103
STATIONS_M = [(-20.0, 0.0, 10.0), (60.0, 0.0, 10.0)]
SURFACE_M = (24.0, -7.0, 6.0)
SIDE_STREET_M = (18, 25, 1.5), (30, 37, 1.5)
"""Opposite corners of the box in which each trial drops one user for each station."""


def _panel(rows: int, columns: int) -> rt.PlanarArray:
    """Return isotropic, vertically polarised antennas, half a wavelength apart."""
    return rt.PlanarArray(num_rows=rows, num_cols=columns, pattern="iso", polarization="V")


def _response(scene: rt.Scene, senders: list, receivers: list, offsets_hz: Array) -> Array:
    """Return the gains over (receiver, its antenna, sender, its antenna, 1, subcarrier)."""
    devices = [*senders, *receivers]
    scene.add(devices)
    paths = rt.PathSolver()(scene, max_depth=4, samples_per_src=200_000, refraction=False)
    for device in devices:
        scene.remove(device.name)
    # By default each link's first path is moved to delay 0. The links could then not be added.
    return paths.cfr(offsets_hz, normalize_delays=False, out_type="numpy")


def trace(trials: int, side: int, subcarriers: int) -> dict[str, Array]:
    """Return the arguments of ``channels_from_responses`` for a surface of side² elements."""
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = CARRIER_HZ
    offsets = SPACING_HZ * (np.arange(subcarriers) - (subcarriers - 1) / 2)
    cells = len(STATIONS_M)
    drops = np.random.default_rng(0).uniform(*SIDE_STREET_M, (trials * cells, 3)).tolist()
    users = [rt.Receiver(f"user-{i}", place) for i, place in enumerate(drops)]
    stations = [rt.Transmitter(f"station-{i}", place) for i, place in enumerate(STATIONS_M)]
    surface = {"name": "surface", "position": SURFACE_M, "orientation": (np.pi / 2, 0.0, 0.0)}

    def by_trial(response: Array) -> Array:
        return np.moveaxis(
            response[..., 0, :].reshape(trials, cells, *response.shape[1:4], -1), 0, 4
        )

    scene.tx_array, scene.rx_array = _panel(1, 4), _panel(side, side)
    incident = _response(scene, stations, [rt.Receiver(**surface)], offsets)
    scene.rx_array = _panel(1, 1)
    direct = _response(scene, stations, users, offsets)
    scene.tx_array = _panel(side, side)
    outgoing = _response(scene, [rt.Transmitter(**surface)], users, offsets)
    return {
        "station_to_user": by_trial(direct),
        "station_to_surface": incident,
        "surface_to_user": by_trial(outgoing),
        "serving_bs": np.arange(cells),
        "frequency_hz": CARRIER_HZ + offsets,
        "noise_power_w": watts(NOISE_DBM),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Trace a street into a channel file.")
    parser.add_argument("out", help="the file to write: .nc, .npz or .mat")
    parser.add_argument("--trials", type=int, default=50, help="drops of the users; default: 50")
    arguments = parser.parse_args()
    responses = trace(arguments.trials, side=16, subcarriers=8)
    coopris.save(coopris.channels_from_responses(**responses), arguments.out)
