"""All that passes between the stations, their users and the air."""

from typing import NamedTuple

from coopris.model.arrays import Array


class Emission(NamedTuple):
    """What a station's transmission causes, in watts. It is physics, not a message.

    ``signal``, (own user, subcarrier), is each stream's power at its user. ``leakage``,
    (ue, subcarrier), is all other power that each user of the network gets from the station.
    """

    signal: Array
    leakage: Array


class Feedback(NamedTuple):
    """What a station's own users measure: MUI, (own user, subcarrier), in watts.

    It stays within the cell, so it is not counted, as in ``sca``.
    """

    interference: Array


class Prices(NamedTuple):
    """Each own user's price -∂R/∂MUI, per watt, and its SINR, each (own user, subcarrier)."""

    round: int
    price: Array
    sinr: Array


class Introduction(NamedTuple):
    """Each own user's weight and its lowest noise power in watts. It is sent once."""

    weight: Array
    noise_power_w: Array


class Broadcast(NamedTuple):
    """One station's message to all others in one round.

    ``rate`` holds its users' weighted rates, by which all stations judge the last move alike.
    ``prices`` is absent in the last round, or where it has not arrived.
    """

    rate: Array
    introduction: Introduction | None
    prices: Prices | None

    @property
    def numbers(self) -> int:
        """How many real numbers it holds."""
        prices = () if self.prices is None else (self.prices.price, self.prices.sinr)
        return sum(part.size for part in (self.rate, *(self.introduction or ()), *prices))
