"""The baselines that most papers draw, each in one module, and a bound on the sum rate."""

from coopris.errors import InputError, as_typed
from coopris.solvers.scope import Feature, Scope, Setup, Tunes

_ANY_PASSIVE = frozenset({Feature.OTHER_SURFACE, Feature.SHARED_SURFACES})
_FLOORS = frozenset({Feature.RATE_FLOORS, Feature.LEAST_POWER})
_ANY_USERS = frozenset({Feature.SEVERAL_ANTENNAS, Feature.JOINT_TRANSMISSION})


def _require_room_for_nulls(setup: Setup) -> None:
    if setup.largest_cell > setup.antennas:
        raise InputError(
            f"zf cannot null {setup.largest_cell} users of one station with {setup.antennas} "
            "antenna(s); use the method rzf"
        )


def require_ideal_diagonal(what: str, setup: Setup) -> None:
    """Raise unless there is no surface, or the one whose phases can be relaxed."""
    if setup.surface != "none" and (setup.surface != "diagonal" or not setup.is_ideal):
        raise InputError(
            f"{what} is defined without a surface and for the ideal diagonal one; choose the "
            f"surface diagonal, and give {as_typed('element.kind', 'ideal')}"
        )


def _require_one_link(setup: Setup) -> None:
    require_ideal_diagonal("sdr", setup)
    if setup.users > 1:
        raise InputError(f"sdr takes one user, but there are {setup.users}; use ao or joint")


def _in_closed_form(label: str, takes: frozenset[Feature]) -> Scope:
    """Each station acts alone in any case, so cooperation changes nothing."""
    return Scope(
        takes, takes, needs_derivatives=False, is_compiled=False, tunes=Tunes.NOTHING, label=label
    )


_SDR_TAKES = _FLOORS | {Feature.SHARED_SURFACES}
SCOPES = {
    "mrt": _in_closed_form("MRT", _ANY_PASSIVE | _ANY_USERS | {Feature.ANTENNA_LIMIT}),
    "zf": _in_closed_form("ZF", _ANY_PASSIVE | _FLOORS)._replace(
        check=_require_room_for_nulls, counts_error=True
    ),
    "rzf": _in_closed_form("RZF", _ANY_PASSIVE | {Feature.ANTENNA_LIMIT}),
    "ao": Scope(
        frozenset({Feature.SHARED_SURFACES}),
        needs_derivatives=False,
        tunes=Tunes.ELEMENTS,
        label="AO",
    ),
    "sdr": _in_closed_form("SDR", _SDR_TAKES)._replace(
        options=("seed", "randomisations"),
        check=_require_one_link,
        counts_error=True,
        tunes=Tunes.ALL,
    ),
}
