"""Names in a file that are nearly ours."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache

from coopris.model.channels.fields import FIELDS

_UNITS = re.compile(r"_([gmk]?hz|m?w|dbm?|[pnf]?f|rad|deg)$")
_SETTINGS = "theta phi psi phase phaseshift angle reflection reflectioncoefficient cap"
_OTHER_WORDS = {name: field.other_names for name, field in FIELDS.items()} | {
    "route": "routing perm permutation switch switchmatrix selection selectionmatrix",
    "precoder": "w beamformer beam precoding",
    "common_precoder": "commonbeamformer commonbeam precodercommon wc pc wcommon pcommon",
    "extra_precoder": "artificialnoise anprecoder sensingprecoder radarprecoder precoderextra",
    "order": "decodingorder encodingorder sicorder",
    "capacitance_f": _SETTINGS,
    "phase_rad": _SETTINGS,
    "setting": _SETTINGS,
    "scattering": "scatteringmatrix",
}
_NEVER_ALIKE: tuple[str, ...] = (
    "settings",
    "iteration",
    "iterations",
    "sum_rate",
    "rate",
    "ris",
    "ris_ue",
)
_NEVER_ALIKE += ("antenna", "ue_antenna", "serves", "serving_bs")
"""Our own names, which resemble others of ours."""
_LEAST_LIKENESS = 0.82
"""The share of matching letters from which a name counts as misspelt."""


def _stem(name: str) -> str:
    """Drop case, a unit, punctuation and a plural's ending."""
    letters = re.sub(r"[^a-z0-9]", "", _UNITS.sub("", name.lower()))
    return re.sub(r"(?<=ch)es$|(?<![si])s$", "", re.sub(r"ies$", "y", letters))


@lru_cache(maxsize=4096)  # a user's channel function returns the same names for every draw
def _is_alike(name: str, other: str) -> bool:
    stem = _stem(name)
    stems = stem, *_OTHER_WORDS.get(name, "").split()
    if _stem(other) in stems or _stem(re.split(r"[_\d]", other)[0]) in stems:
        return True
    return SequenceMatcher(None, stem, _stem(other)).ratio() > _LEAST_LIKENESS


def lookalikes(name: str, present: Iterable[str]) -> list[str]:
    """Return the other names in ``present`` that someone may have written for ``name``."""
    return [x for x in present if x not in (name, *_NEVER_ALIKE) and _is_alike(name, x)]
