"""The records of the twins of `skimage.filters.rank`."""

from typing import Any

import numpy as np

from . import common
from .record import Arguments, Cost, Record, Strategies, Tolerance
from .sample_calls import DISCS, boxes, disc


def _sample(function: Any, image: Any) -> Any:
    return function(image if image.dtype.kind == "u" else image.astype(np.uint8), disc(5))


def _work(a: Arguments) -> float:
    """The original goes through its whole histogram at each pixel."""
    return a["image"].size * (8 if a["image"].dtype == np.uint16 else 1)


_STRATEGIES = Strategies(
    {
        "footprint": common.any_footprint,
        "out": lambda call: call.pick(None, np.zeros_like(call.image)),
    },
    ndims=(2, 2, 2, 3),
    types=("u1", "u2"),
    served=0.6,
)

RECORDS = [
    Record(
        "filters.rank.median", _sample, Cost(270, 69, _work), _STRATEGIES, usual=DISCS + boxes(3, 5)
    ),
    Record("filters.rank.mean", _sample, Cost(200, 29, _work), _STRATEGIES),
    Record("filters.rank.percentile", _sample, Cost(130, 75, _work), _STRATEGIES),
    Record(
        "filters.rank.entropy", _sample, Cost(830, 210, _work), _STRATEGIES, Tolerance(1e-13, 1e-13)
    ),
    Record("filters.rank.minimum", _sample, Cost(79, 320, _work), _STRATEGIES),
    Record("filters.rank.maximum", _sample, Cost(94, 860, _work), _STRATEGIES),
]
