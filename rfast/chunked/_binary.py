"""The chunked binary morphology."""

from functools import partial

import numpy as np

from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._compat import checks
from ._dask import Lazy
from ._forms import Call
from ._inputs import lazy, tiny_like
from ._overlap import overlapped
from ._sources import Function


def _within(function: Function, block: Array, mask: Array | None = None) -> Array:
    return function(block, mask=mask)


def binary(sweeps: int, c: Call) -> Lazy:
    function = c.eager(mask=None)
    image = c.image
    if checks.integer(c.iterations, "iterations", least=-(2**31)) < 1:
        raise checks.InvalidArgument(
            "a repetition until nothing changes is not local; give iterations"
        )
    function(tiny_like(image), iterations=1)
    masks = [] if c.mask is None else [lazy(c.mask, "mask")]
    if masks and masks[0].shape != image.shape:
        raise checks.Mismatch(f"mask must have shape {image.shape}; got {masks[0].shape}")
    axes = sorted(checks.axes_of(c.axes, image.ndim))
    sides = dict(
        zip(axes, [3] * len(axes) if c.structure is None else np.shape(c.structure), strict=True)
    )
    shift = int(np.abs(c.origin).max(initial=0))
    times = sweeps * c.iterations
    halos = [Halo(times * (sides[a] // 2 + shift) if a in sides else 0) for a in range(image.ndim)]
    return overlapped(partial(_within, function), [image, *masks], halos, bool, selects=True)
