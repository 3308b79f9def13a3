"""How large a study may be. Past these counts, even planning it would take too long."""

from coopris.errors import InputError

LIMITS = {
    "values of a sweep": 1_000,
    "powers": 1_000,
    "tuning candidates": 1_000,
    "combinations of variant, sweep value and scheme": 5_000,
    "jobs that solve": 100_000,
}


def require_within_limit(what: str, count: int, remedy: str) -> None:
    """Raise if a study has more of ``what`` than it may."""
    if count > LIMITS[what]:
        raise InputError(f"there are {count:,} {what}, but the limit is {LIMITS[what]:,}; {remedy}")
