"""The labelling of `scipy.ndimage`, with its signatures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dtypes
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.labels.components import (
    check_count,
    connected_components,
    connectivity,
    is_connectivity,
)
from .._core.labels.measures import present_boxes, slices_of
from ._arguments import ordinary

_MOST_LABELS = 2**32


@twin(of_masks=True)
def label(input: ArrayLike, structure: ArrayLike | None = None, output: Any = None) -> Any:
    """Number the connected regions of a mask.

    A drop-in replacement for :func:`scipy.ndimage.label`.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        Which neighbours are connected. It is symmetric, with 3 samples a side; a cross by default.
    output : ndarray or dtype, optional
        Where to put the result, or its type; int32 by default.

    Returns
    -------
    labels : ndarray
        0 in the background, and from 1 in the order of the regions' first pixels. It is left out if
        `output` is an array.
    count : int
        The number of regions.

    See Also
    --------
    rfast.measure.label
    rfast.ndimage.find_objects

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.label([1, 1, 0, 1])
    (array([1, 1, 0, 2], dtype=int32), 2)
    """
    image = ordinary(input)
    links = connectivity(image.ndim, 1) if structure is None else np.asarray(structure, bool)
    array = output if isinstance(output, np.ndarray) else None
    usual = np.int32 if image.size < 2**31 - 2 else np.intp
    to = Output(
        np.dtype(usual if output is None else output if array is None else array.dtype), array
    )
    if links.shape != (3,) * image.ndim or not is_connectivity(links):
        originals.fall_back("the structure is not a connectivity")
    if to.dtype.type not in dtypes.NUMBERS:
        originals.fall_back(f"the output has the type {to.dtype}")
    if array is not None and array.shape != image.shape:
        originals.fall_back("the output has another shape than the image")
    if array is not None and not arrays.is_writable(array, to.dtype):
        originals.fall_back("SciPy numbers the regions in the order of the output's memory")
    regions = connected_components(image, links)
    check_count(regions.count, to.dtype)
    result = np.empty(image.shape, to.dtype) if array is None else array
    regions.paint(regions.labels, 0, np.asarray(result))
    return (result, regions.count) if array is None else regions.count


@twin()
def find_objects(input: ArrayLike, max_label: int = 0) -> list[tuple[slice, ...] | None]:
    """Find the bounding box of each label.

    A drop-in replacement for :func:`scipy.ndimage.find_objects`.

    Parameters
    ----------
    input : array_like of int
        An n-D image of labels.
    max_label : int
        The last label to look for; the largest by default.

    Returns
    -------
    list
        For each label from 1 on, a tuple of slices, or None if the label is absent.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.find_objects([1, 1, 0, 3])
    [(slice(0, 2, None),), None, (slice(3, 4, None),)]
    """
    labels = ordinary(input)
    if labels.dtype.kind not in "iu":
        originals.fall_back("the labels are not integers")
    top = checks.integer(max_label, "max_label", least=-(2**63))
    if (top := top if top > 0 else int(labels.max())) < 1:
        return []
    if top > _MOST_LABELS:
        raise checks.TooLarge(f"a list of {top} boxes is past the limit of {_MOST_LABELS}")
    index, boxes = present_boxes(labels, top)
    slices: list[Any] = slices_of(boxes)
    if len(index) == top:
        return slices
    found: list[Any] = [None] * top
    for number, box in zip((index - 1).tolist(), slices, strict=True):
        found[number] = box
    return found
