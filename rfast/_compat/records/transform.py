"""The records of the twins of `skimage.transform`."""

from typing import Any

import numpy as np

from . import common, slow_cases, work
from .record import Cost, Record, Strategies, Tolerance
from .sample_calls import each, given


def _all_levels(function: Any, image: Any) -> Any:
    return list(function(image))


_STRATEGIES = Strategies({"mode": common.NUMPY_MODES})
_PYRAMIDS = common.ONE_SIGMA.but(mode=common.NUMPY_MODES)
_OF_LEVELS = Tolerance(
    4e-6, 2e-9, "The figures of `pyramid_reduce`, relative to the image's largest magnitude."
)
_GAPS = [common.GAPS_IN_SPLINES]
_FOR_RESIZING = "The image is complex, or it holds integers at order 0 with `anti_aliasing`."
_ORDERS = each("order", 0, 1, 3, angle=20)
_THIN = slow_cases.any_of(slow_cases.small_planes, slow_cases.narrow_plane)

RECORDS = [
    Record(
        "transform.resize",
        lambda f, image: f(image, [n // 3 for n in image.shape]),
        Cost(2.4, 260, work.resize, is_slower=slow_cases.signal),
        _STRATEGIES,
        common.ROUNDED,
        _GAPS,
        _FOR_RESIZING,
    ),
    Record(
        "transform.rescale",
        given(1.5, 3),
        Cost(
            3.2,
            770,
            lambda a: work.zoom("scale")(a) + 6 * a["image"].size,
            is_slower=slow_cases.signal,
        ),
        _STRATEGIES,
        common.ROUNDED,
        _GAPS,
        _FOR_RESIZING,
        [*each("order", 0, 1, 3, scale=0.4), given(2)],
        each("scale", 0.4, 2, channel_axis=-1),
    ),
    Record(
        "transform.pyramid_reduce",
        given(),
        Cost(17, 290, is_slower=slow_cases.signal),
        _PYRAMIDS,
        Tolerance(4e-6, 2e-9),
        _GAPS,
    ),
    Record(
        "transform.pyramid_expand",
        given(),
        Cost(150, 350, is_slower=slow_cases.signal),
        _PYRAMIDS,
        Tolerance(4e-6, 2e-9),
        _GAPS,
    ),
    # A generator runs after its call has returned, so a patch leaves it to gain from its parts.
    Record(
        "transform.pyramid_gaussian",
        _all_levels,
        Cost(0, 0),
        _PYRAMIDS,
        _OF_LEVELS,
        _GAPS,
        is_patched=False,
    ),
    Record(
        "transform.pyramid_laplacian",
        _all_levels,
        Cost(0, 0),
        _PYRAMIDS,
        _OF_LEVELS,
        _GAPS,
        is_patched=False,
    ),
    Record(
        "transform.warp",
        given(np.eye(3) + 1e-4),
        Cost(2.2, 1100, work.warp, is_slower=_THIN),
        _STRATEGIES,
        common.ROUNDED,
        fallback=common.FOR_WARPS,
        usual=[lambda f, image: f(image, 0.9 * np.indices(image.shape))],
    ),
    Record(
        "transform.rotate",
        given(20),
        Cost(2.6, 1400, work.warp, is_slower=_THIN),
        _STRATEGIES,
        common.ROUNDED,
        fallback=common.FOR_WARPS,
        usual=_ORDERS,
        colour=_ORDERS,
    ),
]
