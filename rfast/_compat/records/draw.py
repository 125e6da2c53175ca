"""The records of the twins of `skimage.draw`."""

from typing import Any

import numpy as np

from .common import FOR_POLYGONS, polygon_of
from .record import Arguments, Call, Cost, Function, Record, Strategies
from .sample_calls import outline, plane
from .work import polygon_tests


def _in_rows(call: Call) -> Any:
    vertices = polygon_of(call)
    call.options["c"] = np.asarray(vertices)[:, 1]
    return np.asarray(vertices)[:, 0]


def _polygon(function: Function, image: Any) -> Any:
    return function(*outline(image).T, plane(image))


def _of_polygon(a: Arguments) -> float:
    return polygon_tests(a["r"], a["c"])


def _of_mask(a: Arguments) -> float:
    return polygon_tests(*np.asarray(a["polygon"]).T)


RECORDS = [
    Record(
        "draw.polygon",
        _polygon,
        Cost(2.4, 100, _of_polygon),
        Strategies(
            {
                "image": _in_rows,
                "c": lambda call: call.options["c"],
                "shape": lambda call: call.pick(call.shape, (*call.shape, 3)),
            },
            always=("shape",),
            ndims=(2,),
        ),
        fallback=FOR_POLYGONS,
    ),
    Record(
        "draw.polygon2mask",
        lambda f, image: f(plane(image), outline(image)),
        Cost(2.4, 85, _of_mask),
        Strategies({"image": lambda call: call.shape, "polygon": polygon_of}, ndims=(2,)),
        fallback=FOR_POLYGONS,
    ),
]
