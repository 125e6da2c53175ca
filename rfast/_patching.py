"""Puts the twins in place of their originals, inside SciPy and scikit-image."""

import contextvars
import functools
import importlib
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from ._conventions.checks import Refusal

Function = Callable[..., Any]
_ORIGINALS = {
    "ndimage": "scipy.ndimage",
    "filters": "skimage.filters",
    "feature": "skimage.feature",
}

_lock = threading.RLock()
_active: list["_Patch"] = []
_passing_on = contextvars.ContextVar("passing_on", default=False)


def _is_foreign(value: Any) -> bool:
    """Tell whether only the original can serve an argument: a GPU array, or long doubles."""
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.char in "gG"
    return hasattr(value, "__array_namespace__") or hasattr(value, "__dlpack__")


def _router(original: Function, twin: Function) -> Function:
    @functools.wraps(original)
    def route(*args: Any, **kwargs: Any) -> Any:
        # A router that was imported by name outlives the patch, and must then do nothing.
        if not _active or _passing_on.get():
            return original(*args, **kwargs)
        if not any(map(_is_foreign, (*args, *kwargs.values()))):
            try:
                return twin(*args, **kwargs)
            except Refusal:  # raised before any work
                pass
        token = _passing_on.set(True)
        try:
            return original(*args, **kwargs)
        finally:
            _passing_on.reset(token)

    return route


@functools.cache
def _routes() -> list[tuple[Function, Function]]:
    """Return each original with its router."""
    routes = []
    for ours, theirs in _ORIGINALS.items():
        module = importlib.import_module(theirs)
        for name, twin in vars(importlib.import_module(f".{ours}", __package__)).copy().items():
            if not name.startswith("_"):
                original = getattr(module, name)
                routes.append((original, _router(original, twin)))
    return routes


def _swap(pairs: list[tuple[Function, Function]]) -> None:
    """Replace functions under every name that the two libraries have for them."""
    new_for = {id(old): new for old, new in pairs}
    for name, module in sys.modules.copy().items():
        if name.startswith(("skimage.", "scipy.ndimage")):
            namespace = getattr(module, "__dict__", {})
            for key, value in namespace.copy().items():
                if id(value) in new_for:
                    namespace[key] = new_for[id(value)]


class _Patch:
    """One call of `patch`, which a ``with`` block undoes."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        with _lock:
            if self in _active:
                _active.remove(self)
                if not _active:
                    _swap([(router, original) for original, router in _routes()])

    def __repr__(self) -> str:
        return f"<rfast patch, {'active' if self in _active else 'undone'}>"


def patch() -> AbstractContextManager[None]:
    """Route SciPy's Gaussian filters and scikit-image's twins through rfast.

    Functions built on them, such as ``resize``, ``slic`` and ``SIFT``, speed
    up too. It holds for the whole process, until :func:`unpatch` or the end of
    the ``with`` block. Patches nest. A call that rfast refuses goes to the original.

    Examples
    --------
    >>> import rfast, skimage
    >>> with rfast.patch():
    ...     small = skimage.transform.resize(skimage.data.camera(), (32, 32))
    """
    with _lock:
        _swap(_routes())
        _active.append(_Patch())
        return _active[-1]


def unpatch() -> None:
    """Undo the latest :func:`patch`, if there is one."""
    with _lock:
        if _active:
            _active[-1].__exit__()
