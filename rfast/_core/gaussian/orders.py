"""The orders of one derivative, or of a list of them."""

from typing import Any, NamedTuple

import numpy as np

from ..._compat import checks

Order = tuple[int, ...]  # along each axis


class Orders(NamedTuple):
    """The derivatives that a caller wants."""

    each: list[Order]
    is_list: bool  # whether the result has a first axis for them

    @property
    def shape(self) -> tuple[int, ...]:
        """What comes before the shape of one result."""
        return (len(self.each),) if self.is_list else ()


def check_orders(order: Any, rank: int) -> Orders:
    """Check one number, one for each axis, or a list of those. A signal's list may be flat."""

    def checked(item: Any) -> Order:
        return tuple(checks.integer(n, "order", most=2) for n in checks.each(item, "order", rank))

    if isinstance(order, list | tuple | np.ndarray) and np.iterable(order):
        is_flat_list = rank == 1 and len(order) > 1 and not isinstance(order, tuple)
        if is_flat_list or any(map(np.iterable, order)):
            return Orders([checked(item) for item in order], True)
    return Orders([checked(order)], False)
