"""The records of the twins of `skimage.segmentation`."""

from typing import Any

import numpy as np

from . import common, slow_cases
from .record import Arguments, Call, Cost, Deviation, Function, Record, Strategies
from .sample_calls import of_mask, on_labels, tiled


def _flooded(a: Arguments) -> float:
    """Return the work of a watershed, from a sample of its mask."""
    mask = a["mask"]
    share = 1 if mask is None else np.mean(mask[:: len(mask) // 8 + 1] != 0)
    return a["image"].size * (0.1 + share)


def _from_dots(function: Function, image: Any, **options: Any) -> Any:
    markers = np.zeros(image.shape, np.int32)
    markers.flat[::701] = np.arange(1, image.size // 701 + 2)[: len(markers.flat[::701])]
    return function(image, markers, **options)


def _markers(call: Call) -> Any:
    sparse = call.rng.integers(-1, 5, call.shape) * call.flags(call.shape, call.pick(0.02, 0.3))
    dtype = call.any_type("i4", "i8", rare=("u1", "u2", "i2"))
    return call.pick(*[call.awkward(sparse.astype(dtype))] * 6, None, 4)


def _neighbours(call: Call) -> Any:
    return call.pick(call.connectivity(), call.connectivity(), np.ones((3,) * call.ndim))


def _takes_minutes(call: Call) -> bool:
    """Tell whether the original may queue the pixels of its lines exponentially often."""
    has_corners = not np.array_equal(call.options.get("connectivity", 1), 1)
    return bool(call.options.get("watershed_line") and has_corners and call.ndim > 1)


def _maps(result: Any) -> Any:
    labels, *maps = result
    return labels, [(each.in_values, each.out_values) for each in maps]


RECORDS = [
    Record(
        "segmentation.watershed",
        _from_dots,
        Cost(110, 280, _flooded),
        Strategies(
            {
                "markers": _markers,
                "connectivity": _neighbours,
                "offset": (None,),
                "compactness": (0, 0, 0.01),
                "watershed_line": (False, True),
            },
            always=("markers",),
            is_unsafe=_takes_minutes,
        ),
        fallback="The flood reaches NaN, a label has over 32 bits, or `offset` is off centre.",
        deviations=[
            Deviation(
                "`watershed` with markers and mask in Fortran order",
                "Floods nothing.",
                "Gives the right result.",
            )
        ],
        usual=[
            lambda f, image: _from_dots(f, image, watershed_line=True),
            lambda f, image: _from_dots(f, image, mask=image > image.mean()),
        ],
    ),
    Record(
        "segmentation.clear_border",
        of_mask,
        Cost(
            8.7, 80, is_slower=slow_cases.any_of(slow_cases.short_runs, slow_cases.noisy_integers)
        ),
        common.MASKS.but(buffer_size=(0, 1), bgval=(0, 1), out=lambda call: call.first)._replace(
            types=("?", "u1", "i4"), smallest=2, served=0.5
        ),
        fallback="The labels are floats.",
        usual=on_labels(lambda f, image, labels: f(labels)),
    ),
    Record(
        "segmentation.expand_labels",
        lambda f, image: f(tiled(image), 3),
        Cost(60, 400),
        Strategies(
            {
                "image": lambda call: call.labels(),
                "distance": (0, 1, 1.5, 2**0.5, 3, 6, 200),
                "spacing": lambda call: call.pick(1, 2, 0.7, [1, 2, 3][: call.ndim]),
            }
        ),
        usual=[
            *on_labels(lambda f, image, labels: f(labels, 3)),
            lambda f, image: f(tiled(image), 3, 0.7),
        ],
    ),
    Record(
        "segmentation.relabel_sequential",
        lambda f, image: f(tiled(image)),
        Cost(13, 120),
        Strategies({"image": lambda call: call.labels(), "offset": (1, 5, 250)}, served=0.5),
        fallback="The labels exceed the number of pixels, or the new ones need a wider type.",
        usual=on_labels(lambda f, image, labels: f(labels)),
        reads=_maps,
    ),
]
