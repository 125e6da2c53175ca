"""One look at an image's values, to learn whether recursion is safe for them."""

from typing import NamedTuple

import numpy as np

from ..._jit.parallel import parallel
from ..._jit.runtime.decorators import Array
from ..._jit.runtime.memory import fetch, flat_input
from ..._jit.runtime.shares import share
from ..._jit.runtime.simd import (
    lane,
    lane_numbers,
    load,
    maximum,
    minimum,
    reinterpret,
    where,
    width,
    zeros,
)

_BLOCK = 1 << 16
_SWAMPING = 14  # powers of two between the largest magnitude and the typical one


class ValueRange(NamedTuple):
    """What an image holds."""

    low: float  # NaN is ignored
    high: float
    finite: bool
    typical: float  # about the geometric mean of the magnitudes that are not zero

    @property
    def peak(self) -> float:
        """The largest magnitude."""
        return max(-self.low, self.high)

    @property
    def enormous(self) -> float:
        """The magnitude whose rounding errors would drown typical values."""
        return min(self.typical * 2.0**_SWAMPING, 1e290)

    def including(self, value: float) -> "ValueRange":
        """Widen the range to hold a value."""
        return self._replace(low=min(self.low, value), high=max(self.high, value))

    @property
    def has_enormous(self) -> bool:
        """Whether some values are enormous."""
        return self.peak > self.enormous


@parallel
def _value_range(
    worker: int, workers: int, image: Array, table: Array, shift: int, mask: int
) -> None:
    like = zeros(image)
    for block in range(*share(worker, workers, len(table))):
        stop = min((block + 1) * _BLOCK, len(image))
        low = like + np.inf
        high = like - np.inf
        top = exponents = nonzero = reinterpret(like)
        for i in range(block * _BLOCK, stop, width(like)):
            if i + width(like) <= stop:
                x = extreme = load(image, i, like)
            else:
                x = fetch(image, i, like, stop - i)
                extreme = where(lane_numbers(like) < stop - i, x, np.nan)
            low = minimum(extreme, low)
            high = maximum(extreme, high)
            exponent = (reinterpret(x) >> shift) & mask
            top = maximum(top, exponent)
            exponents += exponent
            nonzero += minimum(exponent, 1)
        row = table[block]
        for k in range(width(like)):
            row[0] = max(row[0], -lane(low, k)) if k else -lane(low, 0)
            row[1] = max(row[1], lane(high, k)) if k else lane(high, 0)
            row[2] = max(row[2], lane(top, k))
            row[3] += lane(exponents, k)
            row[4] += lane(nonzero, k)


def value_range(image: Array) -> ValueRange:
    """Return the range of a contiguous float array."""
    if not image.size:
        return ValueRange(0.0, 0.0, True, 1.0)
    digits, top_exponent = (23, 255) if image.itemsize == 4 else (52, 2047)
    table = np.zeros((-(-image.size // _BLOCK), 5))
    _value_range(flat_input(image), table, digits, top_exponent, work=image.size // 4)
    lows, highs, tops, sums, counts = table.T.tolist()
    exponent = sum(sums) / sum(counts) - top_exponent / 2 + 1 if any(counts) else 0.0
    return ValueRange(-max(lows), max(highs), max(tops) < top_exponent, 2.0 ** min(exponent, 1023))


def nears_overflow(image: Array) -> bool:
    """Tell whether float32 sums of these values might overflow, as with some no-data values."""
    return value_range(image).peak > 1e30
