"""When a thrifty patch lets the original serve: to save loading rfast, or waiting for the compiler.

Times here are estimates from a call's sizes and arguments. No clock is read, so two runs with a
full cache decide alike.
"""

import collections
import contextlib
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .._host import folders, progress
from .._host.patience import Kernel
from . import rehearsals

# Seconds, on the processor on which the records' costs were measured.
_LOADING_NUMBA = 0.15
_LOADING_RFAST = 0.07
_LOADING_TWIN = 0.008
_COMPILING = 6.0
_GAIN = 0.9  # the share of a call's time that a twin saves
_RECURRENCE = 0.4  # the share of the work so far that is expected to come again
_NOTICE = "rfast is compiling in the background. SciPy and scikit-image serve until it is ready."


class Ledger:
    """The work that the originals have done, and that twins could have."""

    def __init__(self) -> None:
        self._seconds: dict[str, float] = collections.defaultdict(float)
        self._loaded: set[str] = set()

    def is_worth_loading(self, key: str, seconds: float) -> bool:
        """Count a call, and tell whether its twin should serve from now on."""
        if key in self._loaded:
            return True
        price = _LOADING_TWIN
        past = self._seconds[key]
        if not self._loaded:
            price += _LOADING_RFAST + _LOADING_NUMBA * ("numba" not in sys.modules)
            past = sum(self._seconds.copy().values())
        if _GAIN * seconds + _RECURRENCE * past >= price:
            self._loaded.add(key)
        self._seconds[key] += seconds
        return key in self._loaded


class Orders:
    """The compilations that this process has asked for."""

    def __init__(self) -> None:
        self._latest: dict[str, Path] = {}  # for each kind of call
        self._placed: set[str] = set()
        self._hopeless: set[str] = set()  # the kinds that an order did not help
        self._missed: dict[str, float] = collections.defaultdict(float)
        self._has_kernels = False
        self._has_told = False

    def is_worth_a_wait(self, kind: str, seconds: float) -> bool:
        """Tell whether compiling now is quicker than the original."""
        return seconds >= _COMPILING or self._missed[kind] >= 5 * _COMPILING

    def is_awaited(self, kind: str) -> bool:
        """Tell whether it is too soon to try the twin again."""
        return kind in self._hopeless or (kind in self._latest and self._latest[kind].exists())

    def is_first_run(self) -> bool:
        """Tell, without importing Numba, that no twin can be ready."""
        self._has_kernels = self._has_kernels or folders.has_kernels()
        return not self._has_kernels

    def count_miss(self, kind: str, seconds: float) -> None:
        """Note that the original served a call for want of a kernel."""
        self._missed[kind] += seconds

    def place(self, key: str, kind: str, arguments: Any, image: Any, kernel: Kernel | None) -> None:
        """Have the kernel compiled, and all else that a call like this one needs."""
        from .._host import background

        name = hashlib.sha256(repr((kind, kernel)).encode()).hexdigest()[:16]
        is_new = name not in self._placed
        self._placed.add(name)
        self._hopeless.add(kind)
        with contextlib.suppress(Exception):  # no failure here is the program's concern
            if is_new and (queue := background.queue()):
                job = key, rehearsals.describe(arguments, image), kernel
                self._latest[kind] = queue / f"{name}.job"
                folders.write(self._latest[kind], pickle.dumps(job))
                background.start(queue)
                self._hopeless.discard(kind)
                self._tell()

    def _tell(self) -> None:
        if not self._has_told and progress.is_watched():
            print(_NOTICE, file=sys.stderr, flush=True)
        self._has_told = True


def first_array(value: Any) -> Any:
    """Return a call's image, which for the elements of a tensor is the first of a list."""
    return np.asarray(value[0] if isinstance(value, list | tuple) else value)


ledger = Ledger()
orders = Orders()
