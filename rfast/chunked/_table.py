"""The chunked `regionprops_table`."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays.arrays import Array
from .._compat import checks
from ._dask import Lazy
from ._forms import Call
from ._inputs import lazy
from ._passes import as_delayed, derived, read_once
from ._region_sums import RegionSums, region_sums
from ._sums import checked_labels

# Measured from a region's mask, and not from sums.
_OF_BOXES = {"area_filled", "area_convex", "solidity", "feret_diameter_max"}
_OF_BOXES |= {"perimeter", "perimeter_crofton"}


def _table(request: Any, empty: dict[str, Array], sums: RegionSums, later: Any = None) -> Any:
    from .._core.labels.measures import slices_of
    from .._core.regionprops import tables
    from .._core.regionprops.properties import Properties

    if not len(sums.index):
        return empty
    offset = np.zeros(len(request.shape))
    properties = Properties(sums.of_image(request.image), request.spacing, offset)
    found = tables.places(sums.index, sums.boxes)
    if "slice" in request.names.values():
        found["slice"] = np.fromiter(slices_of(sums.boxes), object)
    found |= {name: properties[name] for name in request.names.values() if name not in found}
    table = {key: np.empty(len(sums.index), column.dtype) for key, column in empty.items()}
    table |= tables.columns(request.names, found, list, request.separator)
    for rows, columns in later.done if later else ():
        for key, column in columns.items():
            table[key][rows] = column
    return table


def _image(c: Call, labels: Lazy) -> tuple[Array | None, list[Lazy]]:
    """Return one pixel like the intensities, and each of their channels."""
    if c.intensity_image is None:
        return None, []
    image = lazy(c.intensity_image, "intensity_image")
    if image.shape[: labels.ndim] != labels.shape or image.ndim > labels.ndim + 1:
        raise checks.InvalidArgument(
            f"intensity_image must have the labels' shape {labels.shape}; got {image.shape}"
        )
    if image.dtype.type is np.float16:
        image = image.astype(np.float32)
    like = np.ones((1,) * labels.ndim + image.shape[labels.ndim :], image.dtype)
    if image.ndim == labels.ndim:
        return like, [image]
    return like, [image[..., k] for k in range(image.shape[-1])]


def regionprops_table(c: Call) -> Any:
    from .._core.regionprops import tables
    from .._core.regionprops.properties import offered
    from ._region_boxes import TableRequest, by_pieces

    labels = checked_labels(c.image, "label_image")
    image, channels = _image(c, labels)
    # A trial checks the arguments, and gives the columns.
    block = np.ones((3,) * labels.ndim, labels.dtype)
    shades = (
        None if image is None else np.ones(block.shape + image.shape[block.ndim :], image.dtype)
    )
    with np.errstate(all="ignore"):
        trial = c.eager(intensity_image=shades)(block)
    spacing = np.array(checks.spacing(c.spacing, labels.ndim))
    names = tables.own_names(c.properties, c.extra_properties)
    request = TableRequest(names, c.separator, spacing, c.extra_properties, labels.shape, image)
    summed = {"label", "bbox", "slice", *offered(spacing, image)} - _OF_BOXES
    # Where rounding decides an orientation, only the region's own mask gives the original's.
    later = {k: v for k, v in names.items() if v not in summed - {"orientation"}}
    labels = read_once(labels) if later else labels
    inputs = [region_sums(labels, channels, "euler_number" in names.values())]
    if later:
        inputs.append(by_pieces(request._replace(names=later), labels, channels, inputs[0]))
    first = request._replace(names={k: v for k, v in names.items() if v in summed})
    empty = {key: column[:0] for key, column in trial.items()}
    return as_delayed(derived("table", partial(_table, first, empty), inputs, (), object))
