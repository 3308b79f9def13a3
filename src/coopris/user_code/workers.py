"""Share calls among processes that run the very code that this process holds."""

import functools
import io
import os
import pickle
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any, TypeVar

from coopris.installation import PACKAGE
from coopris.user_code import modules

Item = TypeVar("Item")
Result = TypeVar("Result")


_CachedFunction = type(functools.cache(print))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


def _by_value(things: Any) -> bytes:
    """Pickle ``things`` with the user's functions and classes themselves, and not their names.

    A worker that imported them would get the files on disk, which a notebook's user may have
    edited since. What cannot be sent so, such as a module with an open connection, goes by name.
    """
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: Any) -> Any:
            """Send a user's cached function too, of which pickle would send just the name."""
            sent_whole = cloudpickle.list_registry_pickle_by_value
            if isinstance(thing, _CachedFunction) and thing.__module__ in sent_whole():
                return _cached, (thing.__wrapped__, thing.cache_parameters())
            return super().reducer_override(thing)

    with ExitStack() as stack:
        for module in list(sys.modules.values()):
            file = getattr(module, "__dict__", {}).get("__file__")
            if (
                isinstance(file, str)
                and file.endswith(".py")
                and not (modules.is_library(file) or file.startswith(f"{PACKAGE}{os.sep}"))
                and module.__name__ in sys.modules
                and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            Pickler(packed := io.BytesIO()).dump(things)
            return packed.getvalue()
        except Exception:  # any object may refuse, in its own way
            stack.close()
    return bytes(cloudpickle.dumps(things))


def _call(packed: bytes, item: Any) -> tuple[Any, list[tuple[str, type[Warning]]]]:
    modules.enable()
    with warnings.catch_warnings(record=True) as caught:
        result = pickle.loads(packed)(item)
    return result, [(str(each.message), each.category) for each in caught]


def parallel_map(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int, has_user_code: bool
) -> Iterator[Result]:
    """Yield ``function(item)`` in order, and repeat the workers' warnings in this process."""
    from joblib import Parallel, delayed
    from joblib.externals.loky import get_reusable_executor

    if has_user_code:  # joblib keeps its workers, and with them the modules that they imported
        get_reusable_executor(kill_workers=True).shutdown()
    packed = _by_value(function)
    with ExitStack() as stack:
        if "PYTHONSAFEPATH" not in os.environ:  # or a user's signal.py would hide Python's
            os.environ["PYTHONSAFEPATH"] = "1"
            stack.callback(os.environ.pop, "PYTHONSAFEPATH")
        pool = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
        for result, caught in pool(delayed(_call)(packed, item) for item in items):
            for message, category in caught:
                warnings.warn(message, category, stacklevel=1)
            yield result
