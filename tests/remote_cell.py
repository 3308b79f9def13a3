"""One station in a worker process. It imports little, so that the worker starts quickly."""

from coopris.solvers.distributed.cell import Cell
from coopris.solvers.distributed.streams import StreamCell

_held = {}


def create(view, options):
    _held["cell"] = (Cell if view.problem.channels.is_miso else StreamCell)(view, options)


def call(name, arguments):
    return getattr(_held["cell"], name)(*arguments)
