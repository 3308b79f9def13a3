"""One station in a worker process. It imports little, so that the worker starts quickly."""

from coopris.solvers.distributed.cell import Cell
from coopris.solvers.distributed.streams import StreamCell

_held = {}


def create(view, options):
    _held["cell"] = (StreamCell if view.problem.channels.ue_antennas else Cell)(view, options)


def call(name, arguments):
    return getattr(_held["cell"], name)(*arguments)
