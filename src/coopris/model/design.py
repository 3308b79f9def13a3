"""The variables that a method chooses.

The layouts below are the documented ones. ``model.layouts`` turns them into the inner one, which
``signals.streams`` and each ``RisModel`` describe. There ``precoder`` holds all streams, and a
common rate is always a share.
"""

from dataclasses import KW_ONLY, dataclass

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
        order: under NOMA or dirty paper coding, each user's place in its cell, from 0, (ue,).
        common_precoder: under rate splitting, each station's common stream, in √W,
            (bs, subcarrier, antenna).
        common_rate: the part of each user's rate that this stream carries, (ue,), in bit/s/Hz.
        common_share: in its place, each user's fraction of all that the stream can carry, (ue,).
            Without either, the users of a cell get equal shares.
        extra_precoder: the streams that nobody decodes, in √W, (bs, subcarrier, stream, antenna).

    Example:
        One watt for one user, and a surface whose two elements swap their waves:

        >>> design = coopris.Design(np.ones((1, 1, 1)), np.zeros((1, 2)), route=np.array([[1, 0]]))
    """

    precoder: Array
    setting: Array | None = None
    route: Array | None = None
    _: KW_ONLY
    order: Array | None = None
    common_precoder: Array | None = None
    common_rate: Array | None = None
    common_share: Array | None = None
    extra_precoder: Array | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                vars(self)[name] = numeric(name, value)
