"""Designs at the edge: from the documented layouts to the inner one, and back."""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError, require_type
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.streams import at_stations, from_users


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
    return problem.ris.shaped(problem.channels, replace(design, precoder=np.zeros(0)))


def inner_design(problem: Instance, design: Design) -> Design:
    """Return a user's design in the inner layout, or raise if a shape or a number is wrong."""
    require_type("design", design, Design)
    precoder = _inner_precoder(problem, finite("precoder", design.precoder, complex))
    return replace(inner_surfaces(problem, design), precoder=precoder)


def documented_precoder(problem: Instance, precoder: Array) -> Array:
    """Return a precoder in the layout that goes with the user's channels."""
    channels = problem.channels
    if channels.layout.is_extended:
        return np.ascontiguousarray(problem.streams.by_user(precoder))
    return np.asarray(precoder[channels.serving_bs, np.arange(channels.sizes.ue)])


def documented_design(problem: Instance, design: Design) -> Design:
    """Invert ``inner_design``."""
    precoder = documented_precoder(problem, design.precoder)
    return replace(problem.ris.documented(design), precoder=precoder)
