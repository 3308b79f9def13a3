"""Designs at the edge: from the documented layouts to the inner one, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.errors import InputError, require_type
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import common_rates, decoded_rates
from coopris.model.signals.streams import at_stations, from_users

_RATE_SLACK = 10 * SLACK
"""By this share and by so many bit/s/Hz, common rates may exceed what their stream can carry."""


def _inner_precoder(problem: Instance, precoder: Array) -> Array:
    """A precoder with fewer streams than the problem allows is padded with zeros."""
    channels, most = problem.channels, problem.streams_per_user
    lengths = channels.sizes._asdict() | {"stream": most}
    axes = {axis: lengths[axis] for axis in channels.layout.precoder_axes}
    if not channels.layout.is_extended:
        require_shape("precoder", precoder, **axes)
        return at_stations(precoder, channels.serving_bs, channels.sizes.bs)
    if precoder.ndim == len(axes) and (spare := most - precoder.shape[3]):
        if spare < 0:
            raise InputError(
                f"precoder has {precoder.shape[3]} streams for each user, but at most {most} are "
                f"allowed; its axes are ({', '.join(axes)})"
            )
        precoder = np.pad(precoder, [(0, 0)] * 3 + [(0, spare), (0, 0)])
    require_shape("precoder", precoder, **axes)
    return from_users(precoder)


def inner_surfaces(problem: Instance, design: Design) -> Design:
    """Return just the surfaces of a user's design, with their defaults filled in, or raise."""
    require_type("design", design, Design)
    return problem.ris.shaped(problem.channels, Design(np.zeros(0), design.setting, design.route))


def _further_field(
    design: Design, name: str, is_asked: bool, kind: type, **axes: int
) -> Array | None:
    """Return one of a design's fields that only some questions have, if it is given."""
    if (given := getattr(design, name)) is None:
        return None
    if not is_asked:
        raise InputError(f"{name} has no place in a design for this access and these extra_streams")
    values = finite(name, given, kind)
    if "stream" in axes and values.ndim == len(axes):  # fewer than are allowed will do
        axes["stream"] = min(axes["stream"], values.shape[2])
    require_shape(name, values, **axes)
    return values


def _inner_order(problem: Instance, design: Design) -> Array | None:
    channels, access = problem.channels, problem.access
    order = _further_field(design, "order", access.has_order, int, ue=channels.sizes.ue)
    if order is None:
        if access.has_order:
            raise InputError(f"order is missing from a design for the access {access.name}")
        return None
    for station, serves in enumerate(channels.serves):
        places = np.sort(order[serves]) - np.arange(serves.sum())
        if places.any():
            raise InputError(
                f"order must give the users of base station {station} the places 0 to "
                f"{len(places) - 1}, but gives {order[serves].tolist()}"
                + "; it looks counted from 1, so subtract 1"
                * bool((places == 1).all())
            )
    return np.where(channels.listens, 0, order)


def _inner_shares(problem: Instance, given: Design, inner: Design) -> Array | None:
    """Return the shares of the common rates, or raise if more is shared out than there is."""
    decodings, is_asked, users = problem.decodings, problem.access.has_common, problem.streams.users
    rate = _further_field(given, "common_rate", is_asked, float, ue=users)
    share = _further_field(given, "common_share", is_asked, float, ue=users)
    if rate is not None and share is not None:
        raise InputError("give common_rate or common_share, not both")
    name, claim = ("common_share", share) if rate is None else ("common_rate", rate)
    if claim is None:
        return None
    if claim.min() < -_RATE_SLACK:
        raise InputError(f"{name} is infeasible: it is {claim.min():.6g} for user {claim.argmin()}")
    whole = np.ones(users)
    if rate is not None:
        whole = decodings.common_capacity(decoded_rates(problem, inner))
    claim = np.maximum(claim, 0)
    total = claim @ decodings.has_same_common
    for user in np.flatnonzero(total > whole + _RATE_SLACK * (1 + whole)):
        raise InputError(
            f"{name} is infeasible: it adds up to {total[user]:.7g} in the cell of user {user}, "
            f"but all users there can decode only {whole[user]:.7g}"
        )
    return np.asarray(claim / (np.maximum(whole, total) + 1e-300))


def inner_design(problem: Instance, design: Design) -> Design:
    """Return a user's design in the inner layout, or raise if a shape or a number is wrong."""
    require_type("design", design, Design)
    stations, _, subcarriers, antennas, _ = problem.channels.sizes
    band, extra = {"bs": stations, "subcarrier": subcarriers}, problem.extra_streams
    precoder = problem.streams.joined(
        _inner_precoder(problem, finite("precoder", design.precoder, complex)),
        _further_field(
            design, "common_precoder", problem.access.has_common, complex, **band, antenna=antennas
        ),
        _further_field(
            design, "extra_precoder", extra > 0, complex, **band, stream=extra, antenna=antennas
        ),
    )
    order = _inner_order(problem, design)
    inner = replace(inner_surfaces(problem, design), precoder=precoder, order=order)
    return replace(inner, common_share=_inner_shares(problem, design, inner))


def documented_precoder(problem: Instance, precoder: Array) -> Array:
    """Return a precoder in the layout that goes with the user's channels."""
    channels = problem.channels
    if channels.layout.is_extended:
        return np.ascontiguousarray(problem.streams.by_user(precoder))
    return np.asarray(precoder[channels.serving_bs, np.arange(channels.sizes.ue)])


def documented_signals(problem: Instance, design: Design) -> dict[str, Any]:
    """Return the precoders and any order, by the names that a ``Design`` and a file have."""
    common, extra = problem.streams.further(design.precoder)
    further = {"order": design.order, "common_precoder": common, "extra_precoder": extra}
    given = {name: value for name, value in further.items() if value is not None}
    return {"precoder": documented_precoder(problem, design.precoder)} | given


def documented_design(problem: Instance, design: Design) -> Design:
    """Invert ``inner_design``."""
    fields = documented_signals(problem, design)
    if design.common_share is not None:
        fields |= {"common_rate": common_rates(problem, design), "common_share": None}
    return replace(problem.ris.documented(design), **fields)
