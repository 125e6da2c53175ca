"""The chunked ridge filters."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._compat import checks
from .._core.gaussian.blur import halos_of
from .._core.tensors.ridge_measures import Frangi
from .._core.tensors.ridge_search import (
    RidgeArguments,
    RidgeSearch,
    largest_measures,
    plan,
    respond,
)
from ._dask import Lazy
from ._forms import Call
from ._inputs import tiny_like
from ._overlap import Core, overlapped
from ._passes import maxima


def _halo(image: Lazy, search: RidgeSearch) -> list[Halo]:
    return halos_of(image.shape, (g for s in search.scales for slope in s.slopes for g in slope), 2)


def _largest(search: RidgeSearch, _: Any, core: Core, block: Array) -> Array:
    values = arrays.as_float(block, preserve_range=True)
    return np.array(largest_measures(values, search, core), float)


def _on_block(search: RidgeSearch, block: Array, tops: Array | None = None) -> Any:
    return respond(block, search, None if tops is None else tops.tolist())


def ridges(name: str, c: Call) -> Any:
    """Measure the whole array first where the filter needs its maxima."""
    image = c.image
    arrays.numeric(tiny_like(image))
    search = plan(
        name, image, RidgeArguments(**{k: v for k, v in c.arguments.items() if k != "image"})
    )
    if isinstance(search.measure, Frangi) and any(np.ndim(x) for x in search.measure):  # type: ignore[arg-type]
        raise checks.InvalidArgument("alpha, beta and gamma must be numbers here, not maps")
    shared = []
    first = search.first_pass
    parts = 2 * search.return_scale
    if first.scales:
        shared = [maxima(partial(_largest, first), [image], _halo(image, first))]
    call = partial(_on_block, search)
    result = overlapped(call, [image], _halo(image, search), search.dtype, parts, shared)
    return tuple(result) if parts else result
