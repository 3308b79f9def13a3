"""The register of surfaces."""

from coopris.errors import InputError
from coopris.model.surfaces.absent import Absent
from coopris.model.surfaces.base import Surface
from coopris.model.surfaces.connected import Connected
from coopris.model.surfaces.switched import Diagonal, Switched

SURFACES: dict[str, type[Surface]] = {
    kind.name: kind for kind in (Absent, Diagonal, Switched, Connected)
}


def surface_kind(name: object) -> type[Surface]:
    """Return the kind of surface that users call ``name``."""
    if not isinstance(name, str) or name not in SURFACES:
        raise InputError(f"surface must be one of {', '.join(SURFACES)}, not {name!r}")
    return SURFACES[name]
