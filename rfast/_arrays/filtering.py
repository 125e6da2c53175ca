"""Takes an array to a filter's own computation, and hands the result back.

This is where types, byte order, layout, complex numbers, outputs and bands are dealt with.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._compat import checks
from . import arrays, layouts
from .arrays import Array
from .bands import Band, Halo, bands, with_progress
from .outputs import Output, Store, cast

_BUDGET = 4  # bytes of scratch for each pixel: one float32 image
_BAND = 1 << 22  # bytes of scratch in a band


class Filter(NamedTuple):
    """All that a family of filters supplies.

    ``compute(values, cval)`` gets a plain, dense, native array of the type `reads`, which it
    must not change. It returns a new array of that shape, or a tuple of them.
    """

    compute: Callable[[Array, Any], Any]
    reads: np.dtype[Any]
    halos: Callable[[], Sequence[Halo]]  # asked for only if the image is large
    scratch: float = 0  # the bytes for each pixel that `compute` takes besides its result
    store: Store = cast
    allowance: float = 0  # the same for the original, if that is known
    in_rows: bool = False  # whether `compute` needs C order
    writes: np.dtype[Any] | None = None  # the type of its results, if that is not `reads`


def by_parts(
    fill: Callable[[Array, float, Output], Any], image: Array, cval: Any, output: Output
) -> Array:
    """Filter a complex image by a real, linear ``fill(image, cval, output)``."""
    result = output.allocated(image)
    for part in (np.real, np.imag):
        target = part(np.asarray(result))
        fill(part(image), float(part(complex(cval))), Output(target.dtype, target))
    return result


def _computed(f: Filter, image: Array, cval: Any) -> tuple[Array, ...]:
    result = f.compute(
        (arrays.as_c_contiguous if f.in_rows else arrays.as_dense)(image, f.reads), cval
    )
    return result if isinstance(result, tuple) else (result,)


def _scratch(f: Filter, image: Array, outputs: Sequence[Output]) -> float:
    """Return the bytes for each pixel that filtering the whole image at once would take."""
    is_ready = image.flags.carray if f.in_rows else layouts.is_dense(image)
    writes = f.writes or f.reads
    copies = sum(to.array is not None or to.dtype != writes for to in outputs) * writes.itemsize
    is_converted = image.dtype != f.reads or not is_ready
    return f.scratch + copies + (f.reads.itemsize if is_converted else 0)


def apply_to_several(f: Filter, image: Array, outputs: Sequence[Output], cval: Any) -> list[Array]:
    """Like `apply`, for a filter of real images that has a result for each of several outputs."""
    if not image.size:
        return [to.allocated(image) for to in outputs]
    budget = max(_BUDGET, f.allowance)
    if image.size <= arrays.LARGE or _scratch(f, image, outputs) <= budget:
        results = _computed(f, image, cval)
        return [to.take(result, f.store) for to, result in zip(outputs, results, strict=True)]
    targets = [to.allocated(image) for to in outputs]
    if any(np.may_share_memory(image, target) for target in targets):
        image = image.copy("K")  # a band would read what its neighbour has written

    def fill(band: Band) -> None:
        for result, target in zip(_computed(f, image[band.read], cval), targets, strict=True):
            f.store(result[band.kept], np.asarray(target)[band.written])

    each = f.scratch + f.reads.itemsize + (f.writes or f.reads).itemsize * len(outputs)
    most = max(0.8 * budget * image.size, _BAND / 2) / each
    for band in with_progress("filter", bands(image.shape, f.halos(), int(_BAND / each), most)):
        fill(band)
    return targets


def apply(f: Filter, image: Array, output: Output, cval: Any = 0.0) -> Array:
    """Filter any array of numbers, in bands if its scratch would pass one float32 image."""
    if image.dtype.kind == "c":
        return by_parts(lambda x, c, to: apply(f, x, to, c), image, cval, output)
    if not isinstance(cval, int):  # a float could not hold every 64-bit integer
        cval = checks.real(cval, "cval", finite=False)
    return apply_to_several(f, image, [output], cval)[0]
