"""Leads a program's many small calls of one function straight to a kernel."""

import importlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._compat import failures
from .._host import overheads, progress, signals
from .._jit import nonblocking
from . import state
from .compile_queue import Job, requests

KEYS = {
    *("ndimage.label", "measure.label", "ndimage.find_objects", "ndimage.center_of_mass"),
    *("ndimage.gaussian_filter", "ndimage.median_filter", "ndimage.shift"),
    *("ndimage.minimum_filter", "ndimage.maximum_filter", "ndimage.distance_transform_edt"),
    *("ndimage.binary_erosion", "ndimage.binary_dilation"),
}
_MOST_PIXELS = 1 << 15
_CALLS = 300  # the original serves so many, which take about as long as loading the fast path
_WORTH_A_WAIT = 100_000  # calls, which take about as long as compiling it


def function_of(key: str) -> Callable[..., Any]:
    """Return a twin's fast path."""
    module = importlib.import_module("rfast._core.small.fast_paths")
    return getattr(module, key.replace(".", "_"))


class FastPath:
    """Serves small planes once there have been many, and its kernel is ready."""

    def __init__(self, key: str, is_strict: bool) -> None:
        self._key = key
        self._is_strict = is_strict
        self._kind = key, "small", 2
        self._function: Callable[..., Any] | None = None
        self._remaining: float = _CALLS
        self._missed = 0  # calls, under a patch that has no background compiler

    def _load(self, waits: bool) -> Callable[..., Any] | None:
        self._remaining = _CALLS
        if self._missed > _WORTH_A_WAIT:
            nonblocking.is_on.set(False)
        if waits or not requests.is_pending(self._kind):
            with overheads.counted():
                self._function = function_of(self._key)
        return self._function

    def _give_up(self, error: Exception) -> None:
        self._function = None
        if not isinstance(error, nonblocking.NotCompiled):
            self._remaining = math.inf
            reason = f"rfast failed in {self._key} ({type(error).__name__}: {error})"
            failures.tell(reason, self._is_strict)
        elif self._is_strict or state.is_nonblocking():
            token = progress.is_quiet.set(self._is_strict)
            requests.enqueue(Job(self._kind, error.kernel, {}))
            progress.is_quiet.reset(token)
        else:
            self._missed += _CALLS

    def serve(self, args: Any, options: dict[str, Any], waits: bool = False) -> Any:
        """Return the result, or None if the call has to take the usual way."""
        image = args[0] if args else None
        if not (type(image) is np.ndarray and image.ndim == 2 and 0 < image.size <= _MOST_PIXELS):
            return None
        function = self._function
        if function is None:
            self._remaining -= 1
            if self._remaining > 0 and not waits:
                return None
        token = nonblocking.is_on.set(not waits)
        try:
            function = function or self._load(waits)
            return function and function(*args, **options)
        except (TypeError, FloatingPointError, RuntimeWarning):  # the original will raise the same
            return None
        except Exception as error:
            if signals.is_the_programs(error):
                raise
            self._give_up(error)
            return None
        finally:
            nonblocking.is_on.reset(token)
