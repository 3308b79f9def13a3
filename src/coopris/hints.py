"""What to say of a name that is not known: the nearest one, or that we do not model the thing."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_UNITS = {
    "dbm_per_hz": "dBm/Hz",
    "dbm_hz": "dBm/Hz",
    **{unit.lower(): unit for unit in ("dBm", "dBW", "dBi", "dB", "W", "mW", "F", "pF", "H", "nH")},
    **{unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "m", "cm", "mm", "km", "rad")},
    "deg": "degrees",
    "ohm": "Ω",
    "wavelengths": "wavelengths",
}
"""The unit that each of these endings of a name stands for."""
UPLINK, DOUBLE_REFLECTION = "the uplink", "paths from one surface to another"
_NOT_MODELLED = {
    UPLINK: "uplink",
    DOUBLE_REFLECTION: "ris_?(to_?)?ris|inter_?ris|double_?(ris|reflect)",
    "movement": "doppler|velocit|mobility|speed",
    "polarisation": "polari[sz]",
    "relays": "relay",
    "full duplex": "duplex",
    "modulation and bit errors": "modulation|qam|ber$",
    "distortion in the transceivers": "impairment|phase_?noise|evm$",
}
"""What people ask for, and the start of a word by which they do."""
_LEAST_LIKENESS = 0.45


def unit_in(name: str) -> str:
    """Return the unit that ends a name, such as "dBm" for ``noise_dbm``, or else nothing."""
    return next((_UNITS[x] for x in _UNITS if name.lower().endswith(f"_{x}")), "")


def not_modelled(name: object) -> str | None:
    """Return the thing that a name asks for, if it is one that coopris has no model of."""
    words = re.sub(r"\W", "_", str(name).lower())
    asked = (thing for thing, word in _NOT_MODELLED.items() if re.search(f"(^|_)({word})", words))
    return next(asked, None)


def nearest(name: object, valid: Iterable[str]) -> str:
    """Return the valid name that is spelled most like ``name``."""
    return get_close_matches(str(name).lower(), list(valid), n=1, cutoff=0)[0]


def suggestion(name: object, valid: Iterable[str]) -> str:
    """Return the end of a message on an unknown name. It never leads to another unit unawares."""
    if thing := not_modelled(name):
        return f"coopris does not model {thing}"
    known = list(valid)
    close = get_close_matches(str(name).lower(), known, n=1, cutoff=_LEAST_LIKENESS)
    if not close:
        few = f"the choices are {', '.join(known) or 'none'}"
        return few if len(known) <= 16 else "docs/config.md lists what there is"
    typed, meant = unit_in(str(name)), unit_in(close[0])
    if typed in ("", meant):
        return f"did you mean '{close[0]}'?"
    taken = f"is in {meant}, not in {typed}" if meant else f"is not in {typed}"
    return f"the nearest is '{close[0]}', which {taken}, so convert the value too"
