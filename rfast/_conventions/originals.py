"""When a twin hands its call to the original.

Any code under a twin may do so, before it has written to the caller's arrays.
"""

import contextvars
import functools
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import checks

# Whether the call came through `rfast.patch`, which promises more than a twin does.
patched = contextvars.ContextVar("patched", default=False)


class UseOriginal(Exception):
    """Ends a twin's call, so that the original serves it. The message gives the reason."""


def use(reason: str) -> NoReturn:
    """Hand the call to the original."""
    raise UseOriginal(reason)


def use_if_patched(reason: str) -> None:
    """Under a patch, hand over a call on which the twin would differ."""
    if patched.get():
        use(reason)


def use_for_gaps_if_patched(image: NDArray[Any]) -> None:
    """Under a patch, hand over NaN and infinity, which the original spreads farther."""
    if patched.get() and image.dtype.kind in "fc" and not np.isfinite(image).all():
        use("the original spreads NaN farther")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn where the original does. Under a patch, programs may filter on its very text."""
    use_if_patched("the original warns")
    checks.warn(message, category)


@functools.cache
def scipy_fuses() -> bool:
    """Tell whether SciPy was built to round ``a * b + c`` once, as it is for Apple Silicon."""
    from scipy import ndimage

    # The product is 1 + 2**-29 + 2**-60, and its last term survives only a fused sum.
    factor, opposite = 1 + 2.0**-30, -(1 + 2.0**-29)
    correlate = getattr(ndimage.correlate1d, "original", ndimage.correlate1d)
    return bool(correlate([factor, opposite, 0], [factor, 1, factor])[1])
