"""The chunked `denoise`. A first pass samples the image, so that all blocks choose alike."""

import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.missing import plain_values, with_mask
from .._arrays.noise import tile_starts
from .._compat import checks
from .._core.denoise.denoise import DenoiseRequest, denoise_planes, long_axes
from .._core.denoise.stages import CASCADES, Stage
from .._core.noise import model, tiles
from .._core.noise.estimate import estimated
from .._core.noise.survey import Survey
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._grid import Place
from ._halos import along
from ._inputs import lazy, tiny_like
from ._overlap import overlapped
from ._passes import Pass

_SIDES = {1: 2048, 2: 32, 3: 16}  # of the patches on which the denoiser makes its choices
_PATCHES = 1 << 18  # pixels in all of those
_HALO = 2  # in the largest blocks of the cascade; what lies beyond hardly counts
Lines = list[Array]  # the indices of a sample along each axis


class _Plan(NamedTuple):
    request: DenoiseRequest
    noise: Any  # as given, less any map
    channel_axis: int | None
    preserve_range: bool
    hop: int  # between the cascade's largest blocks

    def planes(self, block: Array) -> Array:
        return arrays.channels_first(plain_values(with_mask(block)), self.channel_axis)

    def with_map(self, sigma: Array) -> Any:
        return model.Noise(sigma, self.noise.gain, self.noise.offset, self.noise.correlation)


def _lines(image: Lazy, axes: tuple[int, ...], sides: list[int], samples: int) -> Lines:
    """Return the indices that lay evenly spread tiles side by side."""
    starts = tile_starts([image.shape[axis] for axis in axes], sides, samples)
    lines = [np.arange(size) for size in image.shape]
    for axis, firsts, side in zip(axes, starts, sides, strict=True):
        lines[axis] = np.add.outer(firsts, np.arange(side)).ravel()
    return lines


def _sample_block(samples: list[Lines], origin: Place, *blocks: Array) -> list[Any]:
    """Return, for each sample, which of its lines lie in this block, and the values there."""
    found = []
    for lines in samples:
        ends = zip(lines, origin, blocks[0].shape, strict=True)
        inside = [np.flatnonzero((line >= at) & (line < at + size)) for line, at, size in ends]
        index = np.ix_(*(line[k] - at for line, k, at in zip(lines, inside, origin, strict=True)))
        found.append((inside, [plain_values(with_mask(block[index])) for block in blocks]))
    return found


def _mosaics(lines: Lines, parts: Any) -> list[Array]:
    kinds = zip(*([block.dtype for block in blocks] for _, blocks in parts), strict=True)
    mosaics = [np.empty(tuple(map(len, lines)), np.result_type(*set(kind))) for kind in kinds]
    for inside, blocks in parts:
        for mosaic, block in zip(mosaics, blocks, strict=True):
            mosaic[np.ix_(*inside)] = block
    return mosaics


def _survey(plan: _Plan, samples: list[Lines], parts: list[Any]) -> tuple[Any, Survey]:
    """Return the noise of each channel, and the choices that the denoiser makes on the patches."""
    (for_noise, *_), (patches, *sigma) = map(_mosaics, samples, zip(*parts, strict=True))
    if plan.noise is None:
        planes = plan.planes(for_noise)
        models = estimated(planes, planes[0].size)
    else:
        noise = plan.with_map(*sigma) if sigma else plan.noise
        models = model.by_channel(noise, patches, plan.channel_axis)
    survey = Survey()
    denoise_planes(plan.planes(patches), models, plan.request._replace(cval=0.0), 1.0, survey)
    return [m._replace(sigma=0.0) if m.has_map else m for m in models], survey


def _denoise_block(plan: _Plan, image: Array, *others: Any, origin: Place) -> Array:
    *sigma, (models, survey) = others
    axes = arrays.spatial_axes(image.ndim, plan.channel_axis)
    # The cascade's blocks must lie as they do in the whole image.
    part = tuple(slice(-at % plan.hop if a in axes else 0, None) for a, at in enumerate(origin))
    planes = plan.planes(image[part])
    if sigma:
        maps = plan.planes(sigma[0][part]).astype(float)
        model.check_known(maps, planes)
        models = [m._replace(sigma=own) for m, own in zip(models, maps, strict=True)]
    unit = arrays.unit_of(with_mask(tiny_like(image)).dtype, plan.preserve_range)
    found = denoise_planes(planes, models, plan.request, unit, copy.deepcopy(survey))
    result = np.empty(image.shape, found.dtype)
    arrays.channels_first(result[part], plan.channel_axis)[...] = found
    return result


def _noise_and_map(noise: Any, image: Lazy, axes: tuple[int, ...]) -> tuple[Any, list[Lazy]]:
    """Take any map of errors out of the noise, and give it the image's shape."""
    sigma = noise.sigma if isinstance(noise, model.Noise) else noise
    channels = tuple(size for axis, size in enumerate(image.shape) if axis not in axes)
    if np.shape(sigma) in ((), channels):
        return noise, []
    errors = lazy(sigma, "noise")
    if errors.ndim == len(axes):
        errors = errors[tuple(slice(None) if a in axes else None for a in range(image.ndim))]
    if not checks.fits(errors.shape, image.shape):
        raise checks.InvalidArgument(
            f"a map of the noise must have the image's shape {image.shape}; got {np.shape(sigma)}"
        )
    given = noise if isinstance(noise, model.Noise) else model.Noise()
    return model.Noise(0, given.gain, given.offset, given.correlation), [
        da.broadcast_to(errors, image.shape)
    ]


def denoise(c: Call) -> Lazy:
    image = c.image
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    shape = arrays.spatial_shape(image, c.channel_axis, (1, 2, 3))
    axes = arrays.spatial_axes(image.ndim, c.channel_axis)
    request = DenoiseRequest.of(len(axes), c.fast, c.spacing, c.mode, c.cval)
    noise, maps = _noise_and_map(c.noise, image, axes)
    if noise is not None:
        like = np.full([1 if a in axes else n for a, n in enumerate(image.shape)], np.nan)
        model.by_channel(noise, like, c.channel_axis)
    if not image.size:
        return image.astype(dtype)
    rank = len(long_axes(shape))
    largest = max(step.block for step in CASCADES[rank, request.is_fast] if isinstance(step, Stage))
    plan = _Plan(request, noise, c.channel_axis, bool(c.preserve_range), largest // 2)
    samples = [
        _lines(image, axes, tiles.sides_of(shape), tiles.SAMPLES),
        _lines(image, axes, [min(size, _SIDES[rank]) for size in shape], _PATCHES),
    ]
    job = Pass("sample", partial(_sample_block, samples), [image, *maps], keeps_masks=True)
    survey = job.summary(partial(_survey, plan, samples))
    halos = along(c, axes, [_HALO * largest] * len(axes), mixes=True)
    call = partial(_denoise_block, plan)
    return overlapped(call, [image, *maps], halos, dtype, 0, [survey], True, smooths=False)
