"""From the ranks that are wanted to the values that are stored."""

from typing import NamedTuple

import numpy as np

from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import put
from ...._jit.runtime.simd import Vec, convert, floor, maximum, minimum, reinterpret, where
from ...shared.kernels.tiles import Keys, turned


class Share(NamedTuple):
    """The rank that is wanted of k known samples: ``(k - lag) * share``, but less than k."""

    share: float
    lag: int


@inline
def place_of(known: Vec, wanted: Share) -> tuple[Vec, Vec]:
    """Return that rank, and the fraction of the way from it to the next."""
    count = convert(known, np.float64)
    place = maximum(minimum((count - wanted.lag) * wanted.share, count - 1), 0)
    return convert(convert(place, np.int32), known), place - floor(place)


@inline
def finish(
    low: Vec,
    high: Vec,
    fraction: Vec,
    keys: Keys,
    blends: bool | None,
    target: Array,
    to: int,
    count: int,
) -> None:
    """Store a rank's value. Unless `blends` is None, go a fraction of the way to the next float."""
    value = turned(where(low == keys.missing, keys.empty, low), keys)
    if blends is None:
        put(target, to, value, count)
    else:
        a = reinterpret(value)
        b = reinterpret(turned(high, keys))
        share = convert(fraction, a)
        between = minimum(b, maximum(a, (1 - share) * a + share * b))
        put(target, to, reinterpret(where(share > 0, between, a)), count)
