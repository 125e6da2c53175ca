"""scikit-image's properties of regions, each as an array with a row for every region of a batch."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ..._arrays import dtypes
from ..._arrays.arrays import Array
from ..._arrays.caches import cached_property
from . import inertia
from .batches import RegionBatch
from .kernels import masks, outlines
from .skimage_class import Region

_CANCELLED = 1e-4  # a sum that is below this share of its terms has lost too many digits
_LONGEST_SINGLE_SUM = 300  # NumPy adds the pixels of an image with channels one by one


class RawSums(Protocol):
    """What the formulas of sums need. A `RegionBatch` has pixels too, and chunks' sums do not."""

    @property
    def boxes(self) -> Array: ...
    @property
    def image(self) -> Array | None: ...
    @property
    def raw_moments(self) -> Array: ...
    @property
    def intensities(self) -> Array: ...
    @property
    def euler_numbers(self) -> Array: ...


class Properties:
    """Derives the properties from raw sums."""

    def __init__(
        self, sums: RawSums, spacing: Array, offset: Array, is_patched: bool = False
    ) -> None:
        self.is_patched = is_patched
        self.sums = sums
        self.spacing = spacing
        self.offset = offset
        self.ndim = len(spacing)
        self.voxel = spacing.prod()

    def __getitem__(self, name: str) -> Array:
        with np.errstate(all="ignore"):
            values = FORMULAS[name](self)
            if name in _DOUBTS and isinstance(self.sums, RegionBatch):
                is_doubtful = _DOUBTS[name](self).reshape(len(values), -1).any(axis=1)
                for row in np.flatnonzero(is_doubtful & (self.counts > 0)).tolist():
                    values[row] = getattr(self._region(row), name)
        return values

    @property
    def batch(self) -> RegionBatch:
        """The regions' pixels, for the formulas that need more than sums."""
        assert isinstance(self.sums, RegionBatch)
        return self.sums

    def _region(self, row: int) -> Any:
        """Return scikit-image's object for the pixels in a region's box."""
        assert self.sums.image is not None
        image = self.sums.image[tuple(map(slice, *self.sums.boxes[row].T))]
        mask = self.batch.mask(row)
        return Region(tuple(map(slice, mask.shape)), True, mask, image, True, spacing=self.spacing)

    @property
    def counts(self) -> Array:
        """The number of pixels, as floats."""
        return self.sums.raw_moments[:, 0, 0]

    @cached_property
    def inertia(self) -> tuple[Array, Array]:
        """The inertia tensors and their eigenvalues."""
        raw_moments = self.sums.raw_moments
        tensors = inertia.tensors(raw_moments, self.spacing)
        values = inertia.eigenvalues(tensors)
        rows = inertia.doubtful(tensors, values, raw_moments, self.spacing)
        if len(rows) and isinstance(self.sums, RegionBatch):
            original = inertia.by_original(self.spacing, raw_moments)
            tensors[rows] = [original(row, self.batch.mask(row)) for row in rows]
            values[rows] = inertia.eigenvalues(tensors[rows])
        return tensors, values

    @cached_property
    def hulls(self) -> tuple[Array, Array]:
        """The pixels in the hulls, and the Feret diameters."""
        return self.batch.hulls(self.spacing)

    def per_channel(self, values: Array) -> Array:
        """Give an array a last axis if the image has channels."""
        return values[..., None] if self.sums.intensities.ndim == 3 else values

    def per_pixel(self, column: int) -> Array:
        """Return one sum of the intensities over the number of pixels."""
        return self.sums.intensities[:, column] / self.per_channel(self.counts)

    def as_mean(self, values: Array) -> Array:
        """Convert to the type that NumPy's mean of the image has."""
        assert self.sums.image is not None
        return values.astype(np.float32) if self.sums.image.dtype.type is np.float32 else values


def _centroid(p: Properties) -> Array:
    counts = p.counts[:, None]
    sums = p.sums.raw_moments[:, 0, 1:] + counts * p.sums.boxes[..., 0]
    return (sums * p.spacing + counts * p.offset) / counts


def _centroid_weighted_local(p: Properties) -> Array:
    sums = p.sums.intensities
    return sums[:, -p.ndim :] * p.per_channel(p.spacing) / sums[:, masks.WEIGHT, None]


def _axis_length(p: Properties, is_major: bool) -> Array:
    values = p["inertia_tensor_eigvals"].T
    if p.ndim == 2:
        return 4 * np.sqrt(values[0 if is_major else 1])
    first, second, third = values
    square = first + second - third if is_major else second - first + third
    return np.sqrt((10 * square).clip(0))


def _eccentricity(p: Properties) -> Array:
    major, minor = p["inertia_tensor_eigvals"].T
    return np.where(major == 0, 0, np.sqrt(1 - minor / major))


def _orientation(p: Properties) -> Array:
    a, b, _, c = p["inertia_tensor"].reshape(-1, 4).T
    diagonal = np.where(b < 0, math.pi / 4, -math.pi / 4)
    return np.where(a == c, diagonal, np.arctan2(-2 * b, c - a) / 2)


def _perimeter(p: Properties) -> Array:
    straight, slanted, bent = p.batch.patterns[:, outlines.STRAIGHT :].T
    return (straight + slanted * math.sqrt(2) + bent * ((1 + math.sqrt(2)) / 2)) * p.spacing[0]


def _perimeter_crofton(p: Properties) -> Array:
    counts = p.batch.patterns
    crossings = counts[:, outlines.AXIAL] + counts[:, outlines.DIAGONAL] / math.sqrt(2)
    return math.pi / 4 * crossings * p.spacing[0]


def _peak(p: Properties) -> Array:
    return abs(p.sums.intensities[:, [masks.LEAST, masks.GREATEST]]).max(axis=1)


def _weights_cancel(p: Properties) -> Array:
    return abs(p.per_pixel(masks.WEIGHT)) < _CANCELLED * -p.sums.intensities[:, masks.LEAST]


def _single_sums_drift(p: Properties, is_deviation: bool) -> Array:
    """Tell where scikit-image's own rounding in float32 passes the bound, which a patch keeps."""
    assert p.sums.image is not None
    if not (p.is_patched and p.sums.image.dtype.type is np.float32):
        return np.zeros(len(p.counts), bool)
    if is_deviation:  # on which the error of the mean has only a quadratic effect
        largest = 1e4 * np.sqrt(p.per_pixel(masks.SUM_OF_SQUARES)) + 100
    else:
        largest = 100 * abs(p.per_pixel(masks.TOTAL)) + 100
    is_long = p.per_channel((p.counts > _LONGEST_SINGLE_SUM) & (p.sums.image.ndim > p.ndim))
    return is_long | (_peak(p) > largest)


Formulas = dict[str, Callable[[Properties], Array]]
_OF_ANY_MASK: Formulas = {
    "num_pixels": lambda p: p.counts.astype(np.int_),
    "area": lambda p: p["num_pixels"] * p.voxel,
    "area_bbox": lambda p: np.diff(p.sums.boxes).prod(axis=(1, 2)) * p.voxel,
    "area_filled": lambda p: (p["num_pixels"] + p.batch.holes) * p.voxel,
    "extent": lambda p: p["area"] / p["area_bbox"],
    "equivalent_diameter_area": lambda p: (2 * p.ndim * p["area"] / math.pi) ** (1 / p.ndim),
    "centroid": _centroid,
    "centroid_local": lambda p: p.sums.raw_moments[:, 0, 1:] * p.spacing / p.counts[:, None],
    "inertia_tensor": lambda p: p.inertia[0],
    "inertia_tensor_eigvals": lambda p: p.inertia[1],
    "axis_major_length": lambda p: _axis_length(p, is_major=True),
    "axis_minor_length": lambda p: _axis_length(p, is_major=False),
    "euler_number": lambda p: p.sums.euler_numbers,
}
_OF_PLANES: Formulas = {
    "eccentricity": _eccentricity,
    "orientation": _orientation,
    "area_convex": lambda p: p.hulls[0] * p.voxel,
    "solidity": lambda p: p["area"] / p["area_convex"],
    "feret_diameter_max": lambda p: p.hulls[1],
}
_OF_SQUARE_PIXELS: Formulas = {"perimeter": _perimeter, "perimeter_crofton": _perimeter_crofton}
OF_INTENSITIES: Formulas = {
    "intensity_mean": lambda p: p.as_mean(p.per_pixel(masks.TOTAL)),
    "intensity_std": lambda p: p.as_mean(np.sqrt(p.per_pixel(masks.SUM_OF_SQUARES))),
    "intensity_min": lambda p: p.sums.intensities[:, masks.LEAST],
    "intensity_max": lambda p: p.sums.intensities[:, masks.GREATEST],
    "centroid_weighted_local": _centroid_weighted_local,
    "centroid_weighted": lambda p: (
        p["centroid_weighted_local"] + p.per_channel(p.sums.boxes[..., 0] * p.spacing)
    ),
}
FORMULAS = _OF_ANY_MASK | _OF_PLANES | _OF_SQUARE_PIXELS | OF_INTENSITIES
# The rows in which scikit-image's own rounding decides a property, so that its value is taken.
_DOUBTS: Formulas = {
    "centroid_weighted_local": _weights_cancel,
    "intensity_mean": lambda p: _single_sums_drift(p, is_deviation=False),
    "intensity_std": lambda p: _single_sums_drift(p, is_deviation=True),
}


def offered(spacing: Array, image: Array | None) -> set[str]:
    """Return the properties that have a formula for such pixels and such an image."""
    names = set(_OF_ANY_MASK)
    if len(spacing) == 2:
        names.update(_OF_PLANES, _OF_SQUARE_PIXELS if spacing[0] == spacing[1] else ())
    if image is not None and image.size and image.dtype.type in dtypes.NUMBERS_AND_BOOL:
        names.update(OF_INTENSITIES)
    return names
