"""Whether a call came through `rfast.patch`, which promises more than a twin does."""

import contextvars
import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks

active = contextvars.ContextVar("patched", default=False)


def leave_to_original(reason: str) -> None:
    """Under a patch, refuse a call on which the twin would deviate."""
    if active.get():
        raise checks.Refusal(reason)


def original(module: str, name: str) -> Any:
    """Return the original, for a call that no fast path serves."""
    leave_to_original("no fast path serves this call")
    return getattr(importlib.import_module(module), name)


def leave_gaps_to_original(image: NDArray[Any]) -> None:
    """Refuse NaN and infinity under a patch, where the twin keeps them nearer than the original."""
    if active.get() and not np.isfinite(image).all():
        raise checks.Refusal("the original spreads NaN farther")
