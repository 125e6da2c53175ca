"""From the arguments of `variable_gaussian` to an arrangement of the image and its kernels."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks
from ..._compat.checks import Modes
from ..._jit.runtime.memory import flat_input
from ..separable.filters import LARGEST_SIGMA
from . import levels
from .kernels.oriented import Maps
from .multiscale import Kernels

# Of the long sigma over the short one, or over one sample. Time and scratch grow with it.
MOST_ELONGATION = {1: math.inf, 2: 500, 3: 50}
_TIGHTEST = 1e-5
_LOOSEST = 1e-2


class Axes(NamedTuple):
    """The axes of an image."""

    mapped: tuple[int, ...]  # all but the channels
    blurred: tuple[int, ...]  # in array order
    spacing: tuple[float, ...]  # along those
    modes: Modes  # likewise

    def of_weights(self, ndim: int) -> tuple[int, ...]:
        """Return the axes that a map of weights has. One map may serve a whole batch."""
        return self.blurred if ndim == len(self.blurred) else self.mapped


class Arrangement(NamedTuple):
    """An image as (groups with maps of their own, channels that share them, *blurred axes)."""

    order: tuple[int, ...]
    shape: tuple[int, ...]

    def of(self, image: Array) -> Array:
        """Return a contiguous array in this arrangement."""
        return arrays.as_c_contiguous(image.transpose(self.order), image.dtype).reshape(self.shape)

    def undone(self, result: Array, shape: tuple[int, ...]) -> Array:
        """Return a view with the image's own shape."""
        return result.reshape([shape[axis] for axis in self.order]).transpose(
            np.argsort(self.order)
        )


def check_blurred_axes(
    ndim: int, axes: Any, spacing: Any, mode: Any, channel_axis: int | None
) -> Axes:
    """Check which axes are blurred. `spacing` serves them as listed, or all but channels."""
    mapped = arrays.spatial_axes(ndim, channel_axis)
    blurred = mapped if axes is None else checks.axes_of(axes, ndim)
    if not set(blurred) <= set(mapped):
        raise checks.InvalidArgument(f"axes must not name the channel_axis; got {axes}")
    if not 1 <= len(blurred) <= 3:
        raise checks.InvalidArgument(
            f"the image is blurred along 1 to 3 axes, not {len(blurred)}; name them in axes"
        )
    checks.check_plain(spacing, "spacing")
    listed = mapped if np.size(spacing) == len(mapped) > len(blurred) else blurred
    sizes = dict(zip(listed, checks.spacing(spacing, len(listed)), strict=True))
    modes = dict(zip(blurred, checks.modes(mode, len(blurred)), strict=True))
    blurred = tuple(sorted(blurred))
    return Axes(mapped, blurred, tuple(sizes[a] for a in blurred), tuple(modes[a] for a in blurred))


def check_tol(tol: Any) -> float | None:
    """Return the bound on a kernel's relative error, if there is one."""
    if tol is None:
        return None
    tol = checks.real(tol, "tol")
    if not _TIGHTEST * (1 - 1e-6) <= tol <= _LOOSEST * (1 + 1e-6):  # float32 rounds the ends
        raise checks.InvalidArgument(
            f"tol must be from {_TIGHTEST:g} to {_LOOSEST:g}, or None; got {tol:g}"
        )
    return tol


def broadcasts(given: tuple[int, ...], name: str, shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return a map's shape with all the axes of `shape`, to which it must broadcast."""
    full = (1,) * (len(shape) - len(given)) + given
    if not checks.fits(full, shape):
        raise checks.InvalidArgument(f"{name} must broadcast to shape {shape}; got {given}")
    return full


def check_orientation(direction: tuple[int, ...] | None, has_across: bool, rank: int) -> None:
    """Refuse a `direction` of this shape, or its absence, if it does not suit the kernel."""
    if direction is None and has_across:
        raise checks.InvalidArgument("sigma_across needs a direction to lie across; give one")
    if direction is not None and direction[-1:] != (rank,):
        raise checks.InvalidArgument(
            f"direction needs {rank} components along its last axis, one for each blurred axis; "
            f"got shape {direction}"
        )


def check_sigmas(value: Any, name: str, shape: tuple[int, ...], unit: float, kind: Any) -> Array:
    """Return a map of sigmas, with all the axes of `shape`, in samples of the finest axis."""
    sigma = checks.field(value, name)
    sigma = sigma.reshape(broadcasts(sigma.shape, name, shape))
    if unit != 1 or sigma.max(initial=0) > LARGEST_SIGMA:
        sigma = np.minimum(sigma, np.float64(LARGEST_SIGMA * unit)) / unit
    return sigma.astype(kind, copy=False)


def _directions(value: Any, shape: tuple[int, ...], kind: Any) -> Array:
    """Return vectors that are not zero, and whose squares stay within range."""
    vectors = checks.field(value, "direction", signed=True)
    rank = vectors.shape[-1]
    vectors = vectors.reshape(broadcasts(vectors.shape, "direction", (*shape, rank)))
    sizes = np.abs(vectors[..., 0])
    for component in range(1, rank):
        np.maximum(sizes, np.abs(vectors[..., component]), out=sizes)
    if (least := sizes.min(initial=1)) == 0:
        raise checks.InvalidArgument(
            "direction must not be zero; where the kernel is round, any will do"
        )
    if least < 1e-20 or sizes.max(initial=0) > 1e20:
        vectors = vectors / sizes[..., None]
    return vectors.astype(kind, copy=False)


def check_maps(
    sigma: Any, across: Any, direction: Any, shape: tuple[int, ...], axes: Axes, kind: Any
) -> list[Array]:
    """Return sigma, and the other two if the kernel is oriented, each with every mapped axis."""
    rank = len(axes.blurred)
    unit = min(axes.spacing)
    plane = tuple(shape[a] for a in axes.mapped)
    checks.check_plain(direction, "direction")
    check_orientation(None if direction is None else np.shape(direction), across is not None, rank)
    maps = [check_sigmas(sigma, "sigma", plane, unit, kind)]
    if across is not None:
        maps.append(check_sigmas(across, "sigma_across", plane, unit, kind))
    if direction is not None:
        maps.append(_directions(direction, plane, kind))
    if len(maps) < 3 or rank == 1:
        return maps[:1]
    for long, short in (maps[:2], maps[1::-1]):
        if (ratio := (long / np.maximum(short, 1)).max(initial=0)) > MOST_ELONGATION[rank]:
            raise checks.InvalidArgument(
                f"a sigma ratio of {ratio:.4g} is past the limit of {MOST_ELONGATION[rank]} in "
                f"{rank}-D; bring sigma and sigma_across closer"
            )
    return maps


def arrange(
    maps: list[Array], shape: tuple[int, ...], axes: Axes, tol: float | None = None
) -> tuple[Arrangement, Kernels]:
    """Group the image's axes by whether the maps change along them, and flatten the maps."""
    varying = [a for k, a in enumerate(axes.mapped) if any(m.shape[k] > 1 for m in maps)]
    groups = [a for a in varying if a not in axes.blurred]
    channels = [a for a in range(len(shape)) if a not in (*groups, *axes.blurred)]
    counts = [math.prod(shape[a] for a in part) for part in (groups, channels)]
    sizes = [shape[a] for a in axes.blurred]
    order = (*groups, *channels, *axes.blurred)
    full = [1 if a in channels else shape[a] for a in axes.mapped]
    turn = [axes.mapped.index(a) for a in order if a in axes.mapped]

    def laid_out(values: Array) -> Array:
        components = values.shape[len(full) :]
        if values.size == math.prod(components):
            return values.reshape(components)
        values = np.broadcast_to(values, (*full, *components))
        values = values.transpose(*turn, *range(len(full), values.ndim))
        return arrays.as_c_contiguous(values, values.dtype).reshape(counts[0], *sizes, *components)

    spacing = tuple(size / min(axes.spacing) for size in axes.spacing)
    along, *others = map(laid_out, maps)
    pyramid = levels.for_blurs(len(sizes), bool(others), tol)
    kernels = Kernels(along, along, spacing, axes.modes, pyramid)
    if others:
        shortest, longest = (np.asarray(f(along, others[0])) for f in (np.minimum, np.maximum))
        flat = map(flat_input, (shortest, along, *others))
        kernels = Kernels(shortest, longest, spacing, axes.modes, pyramid, Maps(*flat))
    return Arrangement(order, (*counts, *sizes)), kernels
