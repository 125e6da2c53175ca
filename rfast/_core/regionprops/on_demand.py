"""Measures a property for a whole batch of regions, once a program has asked several for it."""

import collections
import contextvars
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import failures, originals
from ..._host import signals
from ..._jit import nonblocking
from ..labels.measures import slices_of
from .batches import RegionBatch
from .properties import OF_INTENSITIES, Properties

_ENOUGH = 3  # regions that are asked for a property


class RegionInputs(NamedTuple):
    """What all regions of one call share."""

    labels: Array
    image: Array | None
    spacing: Array
    offset: Array
    offered: set[str]
    is_patched: bool

    def properties(self, index: Array, boxes: Array) -> Properties:
        """Cut these regions' masks from the labels as they are now."""
        batch = RegionBatch(self.labels, self.image, index, boxes)
        return Properties(batch, self.spacing, self.offset, self.is_patched)


class _Copies:
    """Makes each region's value anew, since the program may change it."""

    def __init__(self, values: Any, convert: Callable[[Any], Any]) -> None:
        self._values = values
        self._convert = convert

    def __getitem__(self, row: int) -> Any:
        return self._convert(self._values[row])


def _as_returned(name: str, properties: Properties) -> Any:
    """Return a property's value for each row, in the type that scikit-image gives it."""
    values = properties[name]
    if name == "feret_diameter_max" or (name == "euler_number" and properties.ndim == 3):
        return values.tolist()
    if values.ndim == 1:
        return list(values)
    if name == "centroid":
        return list(zip(*values.T, strict=True))
    if name == "inertia_tensor_eigvals":
        return _Copies(list(zip(*values.T, strict=True)), list)
    return _Copies(values, np.ndarray.copy)


class Measured:
    """The values of some regions, and the pixels from which they came."""

    def __init__(self, properties: Properties, slices: list[Any]) -> None:
        batch = properties.batch
        self._properties = properties
        self._slices = slices
        self.values: dict[str, Any] = {}
        stored = bytes(batch.bytes)
        boxes = map(slice, batch.masks.starts[:-1].tolist(), batch.masks.starts[1:].tolist())
        # The program may have erased a region, and then scikit-image has the last word.
        self.masks = [mask if 1 in mask else None for mask in map(stored.__getitem__, boxes)]
        self.intensities: list[bytes] = []

    def add(self, name: str) -> None:
        """Measure one more property."""
        batch = self._properties.batch
        values = _as_returned(name, self._properties)
        if name in OF_INTENSITIES and not self.intensities:
            self.intensities = batch.masked_intensities(self._slices)
        self.values[name] = values


class Requested:
    """What a program has asked of the regions of one call."""

    def __init__(self, count: int, has_cache: bool) -> None:
        self.enough = min(_ENOUGH, count)
        self.has_cache = has_cache
        self.asked: collections.Counter[str] = collections.Counter()
        self.failed: set[str] = set()
        self.latest: weakref.ref[BatchValues] | None = None

    def turn_to(self, batch: "BatchValues") -> None:
        """Without a cache, only one batch stays measured, and the next has to be earned again."""
        if not self.has_cache and self.latest and (earlier := self.latest()):
            earlier.measured = None
            self.asked.clear()
        self.latest = weakref.ref(batch)


class BatchValues:
    """The values that have been measured for one batch of regions."""

    def __init__(
        self, inputs: RegionInputs, index: Array, boxes: Array, requested: Requested
    ) -> None:
        self.inputs = inputs
        self.index = index
        self.measured: Measured | None = None
        self.slices = slices_of(boxes)
        self.spacing_bytes = inputs.spacing.tobytes()
        self.offset_bytes = inputs.offset.tobytes()
        self.compare = originals.comparer.get()
        self._boxes = boxes
        self._requested = requested
        self._context = contextvars.copy_context()  # the call's threads, and whether it may wait

    def _cut(self, rows: slice) -> Measured:
        properties = self.inputs.properties(self.index[rows], self._boxes[rows])
        return Measured(properties, self.slices[rows])

    def _measure(self, name: str, row: int) -> tuple[Measured, int]:
        self._requested.asked[name] += 1
        if self._requested.asked[name] < self._requested.enough:
            measured = self._cut(slice(row, row + 1))  # alone, it gets the same bits
            row = 0
        elif self.measured:
            measured = self.measured
        else:
            self._requested.turn_to(self)
            self.measured = measured = self._cut(slice(None))
        measured.add(name)
        return measured, row

    def attempt(self, name: str, function: Callable[..., Any], *args: Any) -> Any:
        """Compute a property as a part of the call that made the regions, or return None."""
        if name in self._requested.failed:
            return None
        try:
            return self._context.copy().run(function, *args)
        except Exception as error:
            if not self.inputs.is_patched or signals.is_the_programs(error):
                raise
            if not isinstance(error, nonblocking.NotCompiled):
                failures.tell(f"rfast failed in {name} ({type(error).__name__}: {error})")
            self._requested.failed.add(name)
            return None

    def measure(self, name: str, row: int) -> tuple[Measured | None, int]:
        """Return values that include a region's property, if rfast can, and its row among them."""
        is_offered = name in self.inputs.offered
        return (is_offered and self.attempt(name, self._measure, name, row)) or (None, row)
