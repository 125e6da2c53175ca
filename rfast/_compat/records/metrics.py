"""The records of the twins of `skimage.metrics`."""

import numpy as np

from . import common
from .record import Call, Cost, Record, Strategies, Tolerance


def _lost_digits(call: Call) -> float:
    """Variances are compared with the square of the range, which may be far below the values."""
    peak = np.max(np.abs(call.image, dtype=float), where=np.isfinite(call.image), initial=0)
    return 1e-11 * (peak / (call.options["data_range"] or 255)) ** 2


_TOLERANCE = Tolerance(
    1e-3,
    1e-11,
    "1e-11 on photographs. In float32 the map is within 1e-3, which is the original's own rounding "
    "error.",
    power=0,
    floor=_lost_digits,
)

RECORDS = [
    Record(
        "metrics.structural_similarity",
        lambda f, image: f(image, image[::-1], data_range=255),
        Cost(74, 170),
        Strategies({"kwargs": [{}, {"K1": 0.05}]}, always=["data_range"], smallest=8),
        _TOLERANCE,
        [common.GAPS_IN_SUMS, common.OFFSET, common.OFFSET._replace(applies=common.has_ties)],
    ),
]
