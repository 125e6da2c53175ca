"""The records of the twins of `skimage.morphology`."""

from typing import Any

import numpy as np

from . import common, slow_cases, work
from .record import Arguments, Call, Cost, Record, Strategies
from .sample_calls import boxes, disc, given, of_mask, on_labels

_GREY = Strategies({"mode": (*common.MODES, "max", "min", "ignore")})


def _limit(call: Call) -> Any:
    """Draw a mask that is above the seed, or for erosion below it."""
    return (
        np.maximum(call.image, call.picture())
        if call.pick(0, 1, 1, 1)
        else call.image.clip(None, 0)
    )


def _neighbours(call: Call) -> Any:
    return call.flags([call.pick(1, 3, 3, 5) for _ in call.shape], call.pick(0.6, 1))


_HEIGHTS = Strategies(
    {"h": (0.1, 1, 20.0), "footprint": _neighbours}, served=0.6, is_unsafe=common.has_gaps
)
_FOR_HEIGHTS = "The image has NaN or infinity, or it holds integers and `h` has a fraction."


def _hull_work(a: Arguments) -> float:
    return (a["image"].size + 5000) * (10 if a["image"].ndim == 3 else 1)


def _has_no_hull(a: Arguments) -> bool:
    """Tell whether the mask is empty, or is a volume with one plane."""
    mask = a["image"]
    return (mask.ndim == 3 and 1 in mask.shape) or not mask.any()


RECORDS = [
    Record(
        "morphology.erosion",
        given(disc(4)),
        Cost(0.51, 400, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        fallback=common.FOR_EXTREMES,
        usual=[given(), *boxes(3, 25)],
    ),
    Record(
        "morphology.dilation",
        given(disc(4)),
        Cost(0.48, 380, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        fallback=common.FOR_EXTREMES,
        usual=[given(), *boxes(3, 25)],
    ),
    Record(
        "morphology.opening",
        given(disc(4)),
        Cost(0.93, 730, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        fallback=common.FOR_EXTREMES,
    ),
    Record(
        "morphology.closing",
        given(disc(4)),
        Cost(1, 810, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        fallback=common.FOR_EXTREMES,
    ),
    Record(
        "morphology.white_tophat",
        given(disc(4)),
        Cost(1, 780, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        fallback=common.FOR_EXTREMES,
        usual=[given(disc(15))],
    ),
    Record(
        "morphology.black_tophat",
        given(disc(4)),
        Cost(1, 800, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        fallback=common.FOR_EXTREMES,
    ),
    Record(
        "morphology.remove_small_objects",
        of_mask,
        Cost(11, 410, is_slower=slow_cases.short_runs),
        common.MASKS,
        usual=on_labels(lambda f, image, labels: f(labels)),
    ),
    Record(
        "morphology.remove_small_holes",
        of_mask,
        Cost(11, 420, is_slower=slow_cases.short_runs),
        common.MASKS,
    ),
    Record(
        "morphology.reconstruction",
        lambda f, image: f(image // 2, image),
        Cost(150, 150),
        Strategies(
            {
                "mask": _limit,
                "method": lambda call: call.pick(*["dilation"] * 3, "erosion"),
                "footprint": _neighbours,
                "offset": (None,),
            },
            is_unsafe=common.has_gaps,
        ),
        fallback="An image has NaN.",
    ),
    Record("morphology.h_maxima", given(9), Cost(140, 140), _HEIGHTS, fallback=_FOR_HEIGHTS),
    Record("morphology.h_minima", given(9), Cost(170, 170), _HEIGHTS, fallback=_FOR_HEIGHTS),
    Record(
        "morphology.skeletonize",
        of_mask,
        Cost(40, 370, lambda a: a["image"].size * (1 + 9 * (a["image"].ndim == 3))),
        common.MASKS.but(method=(None, "lee", "zhang")),
    ),
    Record("morphology.thin", of_mask, Cost(400, 60), common.MASKS._replace(ndims=(2,))),
    Record(
        "morphology.convex_hull_image",
        of_mask,
        Cost(60, 0, _hull_work, _has_no_hull),
        Strategies(
            {
                "offset_coordinates": (False, True),
                "tolerance": (1e-10, 1e-10, 0.3, 0),
                "include_borders": (False, True),
            },
            ndims=(2, 2, 3),
            types=("?",),
            kinds=("dots", "blocks"),
            served=0.5,
        ),
        fallback="The mask is empty or flat, or a voxel lies exactly at the tolerance.",
    ),
]
