"""The twins of `regionprops` and `regionprops_table`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.labels.measures import present_boxes, slices_of
from .._core.outlines.hulls import hull_of
from .._core.regionprops import batches, tables
from .._core.regionprops.on_demand import RegionInputs
from .._core.regionprops.properties import offered
from .._core.regionprops.region import regions_like
from .._core.regionprops.skimage_class import MODULE, Region, unchanged_test
from .._jit import nonblocking

Extras = Sequence[Callable[..., Any]] | None


def _check(labels: Any, image: Any, spacing: Any, offset: Any) -> None:
    if not (isinstance(labels, np.ndarray) and isinstance(image, np.ndarray | None)):
        originals.fall_back("an image is not an array")
    if labels.ndim not in (2, 3) or labels.dtype.kind not in "iu":
        raise checks.WrongType(
            f"label_image must be a 2-D or 3-D array of integers; got {labels.ndim}-D "
            f"{labels.dtype}. For a mask, pass label(mask)."
        )
    if MODULE.RegionProperties is not Region or not unchanged_test("bbox")():
        originals.fall_back("the program has changed scikit-image's class of regions")
    sides = np.asarray(1.0 if spacing is None else spacing)
    if sides.dtype not in (np.float64, np.int64):
        originals.fall_back(f"the spacing has the type {sides.dtype}")
    if not np.all((sides > 1e-50) & (sides < 1e50)):
        originals.fall_back("the spacing is outside the safe range")
    corner = np.zeros(labels.ndim) if offset is None else np.asarray(offset)
    if corner.dtype not in (np.int32, np.int64, np.float64):
        originals.fall_back(f"the offset has the type {corner.dtype}")
    if corner.shape != (labels.ndim,):
        originals.fall_back(f"the offset has the shape {corner.shape}")


def _value_range(
    labels: Any, image: Any, cache: bool, extras: Extras, spacing: Any, offset: Any
) -> tuple[Any, RegionInputs, Array, Array]:
    """Return scikit-image's object for the first region, the inputs, the labels and their boxes."""
    _check(labels, image, spacing, offset)
    top = int(labels.max(initial=0))
    if not 0 < top < 2**63:
        originals.fall_back("there are no regions")
    if image is not None and image.shape[: labels.ndim] != labels.shape:
        raise checks.InvalidArgument(
            f"intensity_image must have the labels' shape {labels.shape}; got {image.shape}"
        )
    index, boxes = present_boxes(np.asarray(labels), top)
    arguments = *slices_of(boxes[:1]), int(index[0]), labels, image, cache
    first = Region(*arguments, spacing=spacing, offset=offset)
    if extras is not None:
        if any(hasattr(Region, f.__name__) or f.__name__ in vars(first) for f in extras):
            originals.fall_back("an extra property has the name of a usual one")
        if any(f.__name__ in tables.OLD_NAMES for f in extras):
            originals.fall_back("an extra property has the old name of a usual one")
        first = Region(*arguments, spacing=spacing, offset=offset, extra_properties=extras)
    image = None if image is None else np.asarray(image)
    names = {name for name in offered(first._spacing, image) if unchanged_test(name)()}
    geometry = first._spacing, first._offset
    inputs = RegionInputs(np.asarray(labels), image, *geometry, names, originals.patched.get())
    return first, inputs, index, boxes


def _load_kernels(inputs: RegionInputs) -> None:
    """Find out now if a kernel is missing, while the patch can still have it compiled."""
    corner = np.zeros((1, inputs.labels.ndim, 2), np.int64) + [0, 1]
    properties = inputs.properties(np.ones(1, np.int64), corner)
    for name in inputs.offered & {"area_filled", "euler_number", "area_convex", "intensity_max"}:
        properties[name]
    if inputs.labels.ndim == 3:
        hull_of(np.ones((2, 2, 2), bool))


@twin()
def regionprops(
    label_image: Array,
    intensity_image: Array | None = None,
    cache: bool = True,
    *,
    extra_properties: Extras = None,
    spacing: Any = None,
    offset: Any = None,
) -> list[Any]:
    """Return an object for each labelled region, whose attributes are its properties.

    A drop-in replacement for :func:`skimage.measure.regionprops`, which lists the properties. Once
    a few regions have been asked for a property, it is measured for thousands at once.

    Parameters
    ----------
    label_image : ndarray of int
        A 2-D or 3-D image of labels. Those below 1 are ignored.
    intensity_image : ndarray, optional
        An image of the same shape, which may have channels along a further, last axis.
    cache : bool
        Let each region keep its mask and other costly results.
    extra_properties : sequence of callable, optional
        Functions of a region's mask, or of its mask and its intensities. Each becomes a property
        under its own name.
    spacing : float or sequence of float, optional
        The size of a voxel along each axis.
    offset : sequence of int, optional
        The coordinates of the first pixel, if the labels are part of a larger image.

    Returns
    -------
    list of RegionProperties
        The regions, in the order of their labels.

    See Also
    --------
    regionprops_table

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import measure
    >>> labels = np.array([[1, 1, 0], [1, 0, 2]])
    >>> [(region.label, int(region.area)) for region in measure.regionprops(labels)]
    [(1, 3), (2, 1)]
    """
    first, inputs, index, boxes = _value_range(
        label_image, intensity_image, cache, extra_properties, spacing, offset
    )
    if nonblocking.is_on.get():
        _load_kernels(inputs)
    return regions_like(first, inputs, index, boxes)


def _measure(inputs: RegionInputs, index: Array, boxes: Array, names: set[str]) -> dict[str, Array]:
    parts: dict[str, list[Array]] = {name: [] for name in names}
    for span in batches.spans(boxes) if names else ():
        properties = inputs.properties(index[span], boxes[span])
        properties.batch.with_squares = "intensity_std" in names
        for name in names:
            parts[name].append(properties[name])
    return {name: np.concatenate(parts.pop(name)) for name in names}


@twin()
def regionprops_table(
    label_image: Array,
    intensity_image: Array | None = None,
    properties: Iterable[str] = ("label", "bbox"),
    *,
    cache: bool = True,
    separator: str = "-",
    extra_properties: Extras = None,
    spacing: Any = None,
) -> dict[str, Array]:
    """Measure every labelled region, and return columns that pandas can read.

    A drop-in replacement for :func:`skimage.measure.regionprops_table`.

    Parameters
    ----------
    label_image : ndarray of int
        A 2-D or 3-D image of labels. Those below 1 are ignored.
    intensity_image : ndarray, optional
        An image of the same shape, which may have channels along a further, last axis.
    properties : sequence of str
        The properties, by the names that :func:`skimage.measure.regionprops` lists.
    cache : bool
        Let each region keep its mask and other costly results.
    separator : str
        What stands between a property's name and an index, as in ``"centroid-0"``.
    extra_properties : sequence of callable, optional
        Functions of a region's mask, or of its mask and its intensities. Each becomes a property
        under its own name.
    spacing : float or sequence of float, optional
        The size of a voxel along each axis.

    Returns
    -------
    dict of ndarray
        A column for each number of each property, with a row for each region.

    See Also
    --------
    regionprops, rfast.chunked.regionprops_table

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import measure
    >>> labels = np.array([[1, 1, 0], [1, 0, 2]])
    >>> measure.regionprops_table(labels, properties=["label", "area"])
    {'label': array([1, 2]), 'area': array([3., 1.])}
    """
    first, inputs, index, boxes = _value_range(
        label_image, intensity_image, cache, extra_properties, spacing, None
    )
    names = tables.own_names(properties, extra_properties)
    if nonblocking.is_on.get() and tables.OF_HULLS.intersection(names.values()):
        _load_kernels(inputs)
    found = _measure(inputs, index, boxes, inputs.offered.intersection(names.values()))
    regions = partial(regions_like, first, inputs, index, boxes)
    return tables.columns(names, found | tables.places(index, boxes), regions, separator)
