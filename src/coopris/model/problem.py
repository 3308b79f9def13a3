"""The public ``Problem``, and its way to and from the instance that the solvers work on."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from coopris.errors import require_type
from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels, channel_set, documented_channels
from coopris.model.instance import Instance
from coopris.model.limits import received_limit, require_room_between
from coopris.model.question import Question

_RECEIVED_LIMITS = {"max_received_w": True, "min_received_w": False}
"""Whether each is a cap."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """One trial's question: optimise an objective on these channels, within these budgets.

    A method of your own gets one. Each argument is also an attribute, in the form given here.

    Attributes:
        channels: the ``Channels``. If they have ``error_variance``, every rate counts that error as
            noise.
        power_w: each station's budget in watts, (bs,). One number stands for all.
        surface: the name of a kind of surface, or a ``Surface``.
        element: an ``Element``, which may be given by name.
        cooperation: if false, each station should pursue its own cell's rate.
        group_size: the elements in each group of a connected surface; unset, all.
        streams: the most streams for one user; unset, as many as it has antennas.
        access: "linear", "noma", "rate_splitting" or "dirty_paper".
        extra_streams: how many streams each station may send that nobody decodes.
        power_limit: "station", or "antenna", under which each has an equal part of the budget.
        objective: an ``Objective``, which may be given by name, or as a mapping of its ``kind`` and
            its keys. By default it is Σ_u weight[u] rate[u].
        min_rate: floors in bit/s/Hz, (ue,). One number stands for all.
        hardware_keys: the keys of a surface that is given by name.
        outage: if set, the floors are on the true rates, and each may fail with this probability.
        min_received_w: floors on the power that the listeners receive, (listener,), in watts.
        max_received_w: caps on that power.

    Example:
        With the ``channels`` of the example under ``Channels``:

        >>> problem = coopris.Problem(channels=channels, power_w=1)
        >>> problem.power_w
        array([1.])
    """

    channels: Channels
    power_w: Array
    surface: Any = "diagonal"
    element: Any = "ideal"
    cooperation: bool = True
    group_size: int | None = None
    streams: int | None = None
    access: str = "linear"
    extra_streams: int = 0
    power_limit: str = "station"
    objective: Any = "sum_rate"
    min_rate: Any = None
    hardware_keys: Mapping[str, Any] | None = None
    outage: float | None = None
    min_received_w: Any = None
    max_received_w: Any = None

    def __post_init__(self) -> None:
        require_type("channels", self.channels, Channels)
        channels, given = channel_set(self.channels), vars(self)
        limits = tuple(
            received_limit(name, given[name], channels.listens, is_cap)
            for name, is_cap in _RECEIVED_LIMITS.items()
            if given[name] is not None
        )
        require_room_between(limits, channels.listens)
        keywords = {name: value for name, value in given.items() if name in Question.model_fields}
        question = Question.of(keywords | {"hardware": self.hardware_keys})
        _set_from(self, question.on(channels, self.power_w, limits))


def _set_from(problem: Problem, instance: Instance) -> None:
    """Give a problem its instance, and the attributes that it shares with that."""
    values = vars(problem)
    for name in ("power_w", "power_limit", "objective", "outage", "cooperation", "extra_streams"):
        values[name] = getattr(instance, name)
    values["access"] = instance.access.name
    values["element"], values["_instance"] = instance.ris.element, instance
    if instance.has_rate_floors or problem.min_rate is not None:
        values["min_rate"] = instance.min_rate
    for name, is_cap in _RECEIVED_LIMITS.items():
        bound = instance.bound("received_w", is_cap)
        if values[name] is not None or any(each.bound is bound for each in instance.limits):
            values[name] = bound[instance.channels.listens]


def instance_of(problem: Problem) -> Instance:
    """Return the inner form of a problem."""
    require_type("problem", problem, Problem)
    instance: Instance = vars(problem)["_instance"]
    return instance


def documented_problem(instance: Instance) -> Problem:
    """Invert ``instance_of``. Users with one antenna and one station come in the paper's layout."""
    channels = instance.channels
    if channels.is_miso:
        layout = channels.layout._replace(has_ue_antennas=False, has_serves=False)
        instance = replace(instance, channels=replace(channels, layout=layout))
    problem, is_limited = object.__new__(Problem), instance.streams_per_user < channels.ue_antennas
    vars(problem).update(
        dict.fromkeys(each.name for each in fields(Problem)),
        channels=documented_channels(instance.channels),
        streams=instance.streams_per_user if is_limited else None,
        **instance.ris.asked_as._asdict(),
    )
    _set_from(problem, instance)
    return problem
