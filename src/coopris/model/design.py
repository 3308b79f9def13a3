"""The variables that a method chooses.

The layouts below are the documented ones. ``model.layouts`` turns them into the inner one, which
``signals.streams`` and each ``RisModel`` describe.
"""

from dataclasses import dataclass

from coopris.model.arrays import Array, numeric

SLACK = 1e-6
"""The relative slack on every constraint, which admits designs stored in single precision."""


@dataclass(frozen=True, eq=False)
class Design:
    """The variables of one trial.

    Attributes:
        precoder: w in √W, (ue, subcarrier, antenna). If the channels have ``ue_antennas`` or
            ``serves``, it is (bs, ue, subcarrier, stream, antenna), and zero where the station
            does not serve the user.
        setting: (bs, element), in the element's units; None without a surface. On a connected
            surface it is (bs, group, G, G): the blocks of Θ, or the branches' capacitances or
            susceptances. On a ``Surface`` it is (bs, element or group, parameter).
        route: (bs, element) with S[route[m], m] = 1; None stands for S = I.

    Example:
        One watt for one user, and a surface whose two elements swap their waves:

        >>> design = coopris.Design(np.ones((1, 1, 1)), np.zeros((1, 2)), route=np.array([[1, 0]]))
    """

    precoder: Array
    setting: Array | None = None
    route: Array | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                vars(self)[name] = numeric(name, value)
