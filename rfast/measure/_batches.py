"""Measures a property for a whole page of regions, once a program has asked several for it."""

import collections
import contextvars
import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._conventions import failures, originals
from .._conventions.arrays import Array
from .._engine.masks.measures import slices_of
from .._engine.regions.pages import Page
from .._engine.regions.properties import OF_INTENSITIES, Properties
from .._jit import nonblocking

_ENOUGH = 3  # regions that are asked for a property
_PYTHON_FLOATS = "axis_major_length", "axis_minor_length", "orientation", "feret_diameter_max"


class Scene(NamedTuple):
    """What all regions of one call share."""

    labels: Array
    image: Array | None
    spacing: Array
    offset: Array
    offered: set[str]

    def properties(self, index: Array, boxes: Array) -> Properties:
        """Cut these regions' masks from the labels as they are now."""
        return Properties(Page(self.labels, self.image, index, boxes), self.spacing, self.offset)


class _Copies:
    """Makes each region's value anew, since the program may change it."""

    def __init__(self, values: Array, convert: Callable[[Array], Any]) -> None:
        self._values = values
        self._convert = convert

    def __getitem__(self, row: int) -> Any:
        return self._convert(self._values[row].copy())


def _as_returned(name: str, properties: Properties) -> Any:
    """Return a property's value for each row, in the type that scikit-image gives it."""
    values = properties[name]
    if name in _PYTHON_FLOATS or (name == "euler_number" and properties.ndim == 3):
        return values.tolist()
    if name == "eccentricity":
        is_point = properties["inertia_tensor_eigvals"][:, 0] == 0
        return np.where(is_point, 0, values.astype(object)).tolist()
    if values.ndim == 1:
        return list(values)
    if name in ("centroid", "centroid_weighted"):
        return list(zip(*values.T, strict=True)) if values.ndim == 2 else _Copies(values, tuple)
    return _Copies(values, list if name == "inertia_tensor_eigvals" else np.asarray)


class Measured:
    """A page's values, and the pixels from which they came."""

    def __init__(self, properties: Properties) -> None:
        self.properties = properties
        self.values: dict[str, Any] = {}
        self.masks = properties.page.bytes
        self.starts: list[int] = properties.page.masks.starts.tolist()
        self.pixels: list[bytes] = []  # of the image, in each box
        # The regions that have read these pixels, and so keep them whatever the program changes.
        self.keeps_mask = bytearray(len(self.starts))
        self.keeps_pixels = bytearray(len(self.starts))

    def add(self, name: str, slices: list[Any]) -> None:
        """Measure one more property."""
        page = self.properties.page
        values = _as_returned(name, self.properties)
        if name in OF_INTENSITIES and not self.pixels and page.image is not None:
            self.pixels = [page.image[box].tobytes() for box in slices]
        self.values[name] = values


class Demand:
    """What a program has asked of the regions of one call."""

    def __init__(self, count: int, has_cache: bool) -> None:
        self.enough = min(_ENOUGH, count)
        self.has_cache = has_cache
        self.asked: dict[str, float] = collections.defaultdict(float)
        self.latest: weakref.ref[Batch] | None = None

    def turn_to(self, batch: "Batch") -> None:
        """Without a cache, only one page stays measured, and the next has to be earned again."""
        if not self.has_cache and self.latest and (earlier := self.latest()):
            earlier.measured = None
            self.asked.clear()
        self.latest = weakref.ref(batch)


class Batch:
    """The regions of one page."""

    def __init__(self, scene: Scene, index: Array, boxes: Array, demand: Demand) -> None:
        self.scene = scene
        self.index = index
        self.measured: Measured | None = None
        self.slices = slices_of(boxes)
        self._boxes = boxes
        self._demand = demand
        self._lock = threading.Lock()
        self._context = contextvars.copy_context()  # the call's threads, and its patience

    def _measure(self, name: str) -> Measured:
        if (measured := self.measured) is None:
            self._demand.turn_to(self)
            self.measured = measured = Measured(self.scene.properties(self.index, self._boxes))
        measured.add(name, self.slices)
        return measured

    def ask(self, name: str) -> Measured | None:
        """Count a request for a property, and return the page if it now has that."""
        asked = self._demand.asked
        asked[name] += 1
        is_due = asked[name] >= self._demand.enough and name in self.scene.offered
        if not (is_due and self._lock.acquire(blocking=False)):
            return None
        try:
            return self._context.run(self._measure, name)
        except Exception as error:
            if not self._context.get(originals.patched) or failures.is_the_programs(error):
                raise
            if not isinstance(error, nonblocking.NotCompiled):
                failures.tell(f"rfast failed in {name} ({type(error).__name__}: {error})")
            asked[name] = -np.inf
            return None
        finally:
            self._lock.release()
