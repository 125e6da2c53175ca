"""Lays properties out as the columns of `regionprops_table`."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import originals
from .skimage_class import MODULE

OLD_NAMES: dict[str, str] = MODULE.PROPS
OF_HULLS = {"area_convex", "solidity"}  # regions only count these, in a hull that rfast makes


def own_names(properties: Iterable[str], extras: Any) -> dict[str, str]:
    """Return each property's present name, by the name that heads its columns."""
    given = [*properties, *(function.__name__ for function in extras or ())]
    return {name: OLD_NAMES.get(name, name) for name in given}


def places(index: Array, boxes: Array) -> dict[str, Array]:
    """Return the properties that need no pixels."""
    return {"label": index, "bbox": boxes.transpose(0, 2, 1).reshape(len(index), -1)}


def columns(
    names: dict[str, str], found: dict[str, Array], regions: Callable[[], list[Any]], separator: str
) -> dict[str, Array]:
    """Return the columns. scikit-image reads any property that is not `found` from `regions`."""
    regions = functools.cache(regions)
    table: dict[str, Array] = {}
    for given, name in names.items():
        if name not in found:
            if name not in OF_HULLS:
                originals.note_part(name)
            with originals.as_program():
                table |= MODULE._props_to_dict(regions(), [given], separator)
            continue
        for place in np.ndindex(found[name].shape[1:]):
            column = found[name][:, *place].astype(MODULE.COL_DTYPES[name])
            table[separator.join([given, *map(str, place)])] = column
    return table
