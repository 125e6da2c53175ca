"""The chunked `local_fit`."""

from functools import partial

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.missing import observed
from .._core.gaussian.local_fit import FitRequest, check_request, fit_image
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._halos import along
from ._inputs import tiny_like
from ._overlap import overlapped
from ._weights import lazy_weights


def _fit_block(
    image: Array,
    weights: Array | None = None,
    *,
    request: FitRequest,
    heaviest: float,
    channel_axis: int | None,
    preserve_range: bool,
    origin: tuple[int, ...],
) -> Array | list[Array]:
    if weights is not None:
        weights = weights / np.float64(heaviest or weights.max() or 1)
    corner = [origin[axis] for axis in arrays.spatial_axes(image.ndim, channel_axis)]
    result = fit_image(observed(image, preserve_range), weights, request, channel_axis, corner)
    return list(result) if request.orders.is_list else result[0]


def local_fit(c: Call) -> Lazy:
    image = c.image
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    shape = arrays.spatial_shape(image, c.channel_axis, (1, 2, 3))
    axes = arrays.spatial_axes(image.ndim, c.channel_axis)
    request = check_request(len(axes), c.sigma, c.order, c.degree, c.spacing, c.mode, c.cval)
    inputs = [image] if c.weights is None else [image, lazy_weights(c.weights, image, axes)]
    heaviest = 0.0  # only the weight of a constant border depends on it
    if "constant" in request.modes and c.weights is not None and image.size:
        heaviest = da.largest(inputs[1]).compute().item()
    halos = along(c, axes, [axis.halo for axis in request.axes(shape)])
    options = {"channel_axis": c.channel_axis, "preserve_range": c.preserve_range}
    call = partial(_fit_block, request=request, heaviest=heaviest, **options)
    parts = len(request.orders.each) if request.orders.is_list else 0
    return overlapped(call, inputs, halos, dtype, parts, placed=True)
