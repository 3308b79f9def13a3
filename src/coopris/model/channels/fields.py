"""The table of the channels' fields. Their checks, their files and their slices follow from it."""

from typing import NamedTuple

Axes = tuple[str, ...]


class Field(NamedTuple):
    """One array of a trial's channels.

    Attributes:
        axes: all that it can have. ``surface`` stands for the user's bs or ris; see ``Layout``.
        dtype: ``complex`` for a link, and else ``float``, ``int`` or ``bool``.
        text, units: what a file says of it.
        per_trial: it may differ between the trials of a file.
        follows_positions: it differs between trials only if the users move.
        is_power: it is at least 0, and one value may stand for a whole axis.
        other_names: what people call it in their own files.
    """

    axes: Axes
    dtype: type
    text: str
    units: str = "1"
    per_trial: bool = False
    follows_positions: bool = False
    is_power: bool = False
    other_names: str = ""


def _link(text: str, *axes: str) -> Field:
    return Field(axes, complex, text, per_trial=True)


FIELDS = {
    "direct": _link(
        "h, from a base station to a user", "bs", "ue", "subcarrier", "ue_antenna", "antenna"
    ),
    "bs_ris": _link(
        "H, from a base station to its surface", "bs", "subcarrier", "element", "antenna"
    ),
    "incident": _link(
        "H, from a base station to each surface", "bs", "ris", "subcarrier", "element", "antenna"
    ),
    "ris_ue": _link(
        "g, from a surface to a user", "surface", "ue", "subcarrier", "ue_antenna", "element"
    ),
    "serving_bs": Field(("ue",), int, "serving station, counted from 0"),
    "serves": Field(("bs", "ue"), bool, "1 where the station sends the user's data"),
    "listens": Field(
        ("ue",),
        bool,
        "1 for a receiver to which nothing is sent",
        other_names="listener islistener eavesdropper iseavesdropper iseve",
    ),
    "ue_antennas": Field((), int, "antennas of a user"),
    "frequency_hz": Field(("subcarrier",), float, "frequency", "Hz", other_names="f freq"),
    "noise_power_w": Field(
        ("ue", "subcarrier"), float, "noise power per subcarrier", "W", other_names="noise sigma2"
    ),
    "weight": Field(
        ("ue",),
        float,
        "weight in the sum rate",
        other_names="userweight ueweight rateweight priority",
    ),
    "transmitted": Field(
        ("surface", "ue"),
        bool,
        "1 for a user behind the surface",
        per_trial=True,
        follows_positions=True,
    ),
    "error_variance": Field(
        ("bs", "ue", "subcarrier"),
        float,
        "variance of the error in each entry of f",
        per_trial=True,
        is_power=True,
        other_names="errorvar errvar csierror estimationerror sigmae sigmae2 mse nmse",
    ),
}
LINKS = tuple(name for name, field in FIELDS.items() if field.dtype is complex)
FURTHER_FIELDS = tuple(name for name in FIELDS if FIELDS[name].per_trial and name not in LINKS)
"""The optional fields that need no code of their own to be checked, read or written."""


class Layout(NamedTuple):
    """Which of the documented forms a user's arrays have. It matters only at the edge.

    Attributes:
        surface_axis: "bs" for ``bs_ris``, and "ris" for ``incident``.
        has_ue_antennas, has_serves: whether those two fields are given.
    """

    surface_axis: str = "bs"
    has_ue_antennas: bool = False
    has_serves: bool = False

    @property
    def is_extended(self) -> bool:
        """Whether a precoder has the axes of the stations and of the streams."""
        return self.has_ue_antennas or self.has_serves

    def axes(self, name: str) -> Axes:
        """Return the axes that a field has in this form."""
        present = (x for x in FIELDS[name].axes if x != "ue_antenna" or self.has_ue_antennas)
        return tuple(self.surface_axis if axis == "surface" else axis for axis in present)

    @property
    def link_axes(self) -> dict[str, Axes]:
        """Those of h, H and g, by their names."""
        arriving = "bs_ris" if self.surface_axis == "bs" else "incident"
        return {name: self.axes(name) for name in ("direct", arriving, "ris_ue")}

    @property
    def precoder_axes(self) -> Axes:
        """Those of a precoder."""
        if self.is_extended:
            return "bs", "ue", "subcarrier", "stream", "antenna"
        return "ue", "subcarrier", "antenna"
