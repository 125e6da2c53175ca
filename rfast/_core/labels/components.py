"""Connected regions: their labels, their sizes, and those that a seed reaches."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays, caches
from ..._arrays.arrays import Array
from ..._compat import checks
from ..._host import threads
from ..._jit.runtime.memory import flat, flat_input
from .kernels import runs as kernels


@functools.cache
def connectivity(ndim: int, steps: int) -> Array:
    """Return the structure that joins pixels up to so many steps along the axes apart."""
    return abs(np.indices((3,) * ndim) - 1).sum(axis=0) <= steps


def is_connectivity(structure: Array) -> bool:
    """Tell whether a structure joins nothing but neighbours, and each pair both ways."""
    return {1, 3}.issuperset(structure.shape) and np.array_equal(structure, np.flip(structure))


def check_count(count: int, dtype: np.dtype[Any]) -> None:
    """Refuse more labels than a type can tell apart."""
    if count > (np.iinfo(dtype).max if dtype.kind in "iu" else 2 ** (np.finfo(dtype).nmant + 1)):
        raise checks.Mismatch(f"{dtype} cannot hold {count} labels; give a wider output")


@caches.plan
def _links(
    bits: bytes, sides: tuple[int, ...], shape: tuple[int, ...]
) -> tuple[kernels.Links, bool]:
    """Return the links between rows, and whether neighbours in a row are connected."""
    structure = np.pad(
        np.frombuffer(bits, bool).reshape(sides), [(int(n == 1),) * 2 for n in sides]
    )
    rows = structure.reshape(-1, 3)
    table = []
    for number, steps in enumerate(np.ndindex(structure.shape[:-1])):
        back = sum((1 - step) * math.prod(shape[a + 1 : -1]) for a, step in enumerate(steps))
        crossed = sum((2, 0, 1)[step] << 2 * axis for axis, step in enumerate(steps))
        along = np.flatnonzero(rows[number]) - 1
        spans = [along[:1], along[1:]] if along.tolist() == [-1, 1] else [along]
        if number < len(rows) // 2 and back > 0:
            table += [(back, crossed, span[0], span[-1]) for span in spans if len(span)]
    farthest_first = np.array(sorted(table, reverse=True), np.int64).reshape(-1, 4)
    return kernels.Links(np.array(shape[-2::-1], np.int64), farthest_first), bool(
        rows[len(rows) // 2, 0]
    )


class Components(NamedTuple):
    """The runs of an image, and the number of each one's region."""

    shape: tuple[int, ...]
    runs: kernels.Runs
    values: Array  # of the runs, if the regions are by value
    labels: Array
    count: int  # type: ignore[assignment]

    def paint(self, values: Array, ground: int, target: Array) -> Array:
        """Fill a contiguous array with a value for each run, and with `ground` elsewhere."""
        kind = f"u{target.itemsize}"  # all types of one size share a kernel
        values = values.astype(target.dtype, copy=False).view(kind)
        kernels.paint(self.runs, values, ground, flat(target).view(kind), work=target.size // 4)
        return target

    def mask(self, chosen: Array, ground: bool = False) -> Array:
        """Return each pixel's region's item of `chosen`, and `ground` outside the regions."""
        return self.paint(chosen[self.labels], int(ground), np.empty(self.shape, bool))

    def sizes(self) -> Array:
        """Return the number of pixels for each label, from 0."""
        return np.bincount(self.labels, self.runs.stops - self.runs.starts, self.count + 1)

    def touched(self, seeds: Array) -> Array:
        """Tell for each label, from 0, whether it holds a seed. The seeds are contiguous."""
        found = np.zeros(self.count + 1, bool)
        marks = flat_input(seeds).view(np.uint8)
        kernels.mark_touched(self.runs, self.labels, marks, found, work=seeds.size // 4)
        return found


def connected_components(
    image: Array, structure: Array, background: Any = 0, by_value: bool = False
) -> Components:
    """Find the regions of an image that is not empty, in the order of their first pixels.

    They are those of the pixels that are not 0, or with a `background` of 1 those that are.
    `by_value`, they are those of equal integers other than the background.
    """
    shape = image.shape
    while image.ndim > 1 and image.shape[-1] == 1:  # every pixel would be a run
        image = image[..., 0]
        structure = structure[..., structure.shape[-1] // 2]
    if by_value:
        image = arrays.as_c_contiguous(image, image.dtype)
        pixels = image.view(f"i{image.itemsize}")
        background = np.array(background, image.dtype)
        top = np.iinfo(pixels.dtype).max
        background = background.view(pixels.dtype)
    else:
        pixels = arrays.as_bytes(image)
        top = 1
    links, joins = _links(structure.tobytes(), structure.shape, image.shape)
    rule = kernels.RunRule(top, int(background), joins)
    columns = image.shape[-1]
    kind = np.int32 if image.size < 2**31 else np.int64
    firsts = np.zeros(image.size // columns + 1, np.int64)
    nothing = np.empty(0, kind)
    pixels = flat_input(pixels)
    work = image.size // 8
    kernels.find_runs(pixels, rule, kernels.Runs(columns, firsts, nothing, nothing), work=work)
    starts, stops, labels = np.empty((3, np.cumsum(firsts, out=firsts)[-1]), kind)
    runs = kernels.Runs(columns, firsts, starts, stops)
    count = np.zeros(1, np.int64)
    values = np.empty(0, np.int64)
    if len(labels):
        kernels.find_runs(pixels, rule, runs, work=work)
        if by_value:
            rows = np.repeat(np.arange(0, image.size, columns), np.diff(firsts))
            values = pixels[rows + starts].astype(np.int64)
        parts = threads.available() if len(labels) > 1 << 13 else 1
        kernels.join_runs(runs, values, links, parts, False, labels, work=4 * len(labels))
        if parts > 1 and len(links.table):
            kernels.join_runs(runs, values, links, parts, True, labels, work=0)
        kernels.number_regions(labels, count, work=0)
    return Components(shape, runs, values, labels, int(count[0]))
