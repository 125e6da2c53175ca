"""Makes each served call both ways, and counts the differences. The program gets the original's."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._arrays.caches import cached_property
from .._compat import originals
from .._compat.records import differences
from .._compat.records.record import Arguments, Record, first_array
from .._host import overheads, signals
from . import state

Run = Callable[[Any, dict[str, Any]], Any]  # makes a call from its arguments and its keywords


def _is_the_programs(value: Any) -> bool:
    """Tell whether an argument is a function that could print, count or write if called twice."""
    if isinstance(value, list | tuple):
        return any(_is_the_programs(item) for item in value if callable(item))
    module = getattr(value, "__module__", None) or type(value).__module__
    known = "numpy", "scipy", "skimage", "_skimage2", "builtins"
    return callable(value) and str(module).partition(".")[0] not in known


def _bound(record: Record, given: Arguments, result: Any) -> float:
    """Return the most that a call's difference may be."""
    tolerance = record.tolerance
    if not tolerance.double:
        return 0.0
    image = first_array(given["image"])
    call = SimpleNamespace(image=image, dtype=image.dtype, ndim=image.ndim, options=given)
    most = differences.bound(tolerance, [image, given.get("intensity_image")], result)
    return max(most, tolerance.floor(call))


class Comparison:
    """One call, made by the twin on copies of its outputs and then by the original."""

    def __init__(self, record: Record, given: Arguments) -> None:
        self._record = record
        self._given = given
        self._outputs = [
            value for value in map(given.get, originals.OUTPUTS) if isinstance(value, np.ndarray)
        ]
        self._seconds = [0.0, 0.0]
        self._checkers = state.checkers

    def _timed(self, side: int, function: Callable[..., Any], *args: Any) -> Any:
        start = overheads.clock()
        try:
            return function(*args)
        finally:
            self._seconds[side] += overheads.clock() - start

    def _quietly(self, side: int, function: Callable[..., Any], *args: Any) -> Any:
        token = originals.comparer.set(self._count_later)
        try:
            with np.errstate(all="ignore"):
                return self._timed(side, function, *args)
        finally:
            originals.comparer.reset(token)

    def _count(self, ours: Any, theirs: Any, seconds: list[float] | None) -> None:
        gap, most = math.inf, 0.0
        with signals.ignoring(Exception), np.errstate(all="ignore"):  # nothing may end the program
            most = _bound(self._record, self._given, theirs)
            gap = differences.difference(ours, theirs, self._size, self._record.tolerance.share)
        name = f"{self._record.original_module}.{self._record.name}"
        for checker in self._checkers:
            checker.add(name, gap, most, seconds)

    def _count_later(self, ours: Any, theirs: Any) -> None:
        self._count(ours, theirs, None)

    @cached_property
    def _size(self) -> float:
        """The size to which a difference is relative."""
        if not self._record.tolerance.double:
            return 0.0
        image = first_array(self._given["image"])
        return differences.size_of(self._record.tolerance, image, self._given.get("cval") or 0)

    def make(self, twin: Run, original: Run, args: Any, options: dict[str, Any]) -> Any:
        """Return the original's result. If the twin falls back, the original has not yet run."""
        if any(map(_is_the_programs, (*args, *options.values()))):
            originals.fall_back("checking would call the program's own function twice")
        copies = {id(output): output.copy("K") for output in self._outputs}
        spare_args = [copies.get(id(value), value) for value in args]
        spare_options = {key: copies.get(id(value), value) for key, value in options.items()}
        ours = self._quietly(0, twin, spare_args, spare_options)
        try:
            result = theirs = self._timed(1, original, args, options)
        except Exception as error:
            if not signals.is_the_programs(error):
                self._count(ours, error, self._seconds)
            raise
        if self._record.outline:  # the twin's result gives the original's values, and compares them
            result = ours
        if reads := self._record.outline or self._record.reads:
            ours = self._quietly(0, reads, ours)
            theirs = self._quietly(1, reads, theirs)
        ours = [ours, *(copies[id(output)] for output in self._outputs)]
        self._count(ours, [theirs, *self._outputs], self._seconds)
        return result
