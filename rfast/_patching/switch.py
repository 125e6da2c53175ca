"""Turns a patch on and off."""

import sys
from contextlib import AbstractContextManager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._host.imports import Finder
from . import names, state


class _AfterImport(Finder):
    """Patches each module of the two libraries once it has run."""

    def find(self, name: str, path: Any, target: Any) -> ModuleSpec | None:
        if not (state.active and name.startswith(names.LIBRARIES)):
            return None
        spec = self.ask_others(name, path, target)
        if spec is None or getattr(spec.loader, "name", None) != name:  # modules may share a loader
            return spec
        loader: Any = spec.loader

        def run(module: ModuleType) -> None:
            del loader.exec_module
            loader.exec_module(module)
            with state.lock:
                if state.active:
                    names.patch_modules([module])

        loader.exec_module = run
        return spec


_finder: Any = _AfterImport()


class _Patch:
    """One call of `patch`, which a ``with`` block undoes."""

    def __init__(self, is_thrifty: bool) -> None:
        self.is_thrifty = is_thrifty

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        with state.lock:
            if self in state.active:
                state.active.remove(self)
                if not state.active:
                    names.restore()

    def __repr__(self) -> str:
        return f"<rfast patch, {'active' if self in state.active else 'undone'}>"


def begin(*, is_thrifty: bool) -> _Patch:
    """Start a patch. A thrifty one loads rfast only once that pays, and seldom waits to compile."""
    with state.lock:
        if _finder not in sys.meta_path:
            sys.meta_path.insert(0, _finder)
        names.replace()
        state.active.append(_Patch(is_thrifty))
        return state.active[-1]


def patch() -> AbstractContextManager[None]:
    """Route every function of SciPy and scikit-image that has a twin through rfast.

    Functions built on them, such as ``peak_local_max``, gain as far as they
    spend their time there. It holds for the whole process, until :func:`unpatch` or the end of
    the ``with`` block. Patches nest. Floats agree with the originals' to
    rounding, and integers and booleans exactly: any other call goes to the original. So does
    a call on an image too small to gain.

    Returns
    -------
    context manager
        Undoes this patch at its end.

    See Also
    --------
    rfast.unpatch

    Examples
    --------
    >>> import rfast, skimage
    >>> with rfast.patch():
    ...     small = skimage.transform.resize(skimage.data.camera(), (32, 32))
    """
    return begin(is_thrifty=False)


def unpatch() -> None:
    """Undo the latest :func:`patch`, if there is one.

    See Also
    --------
    rfast.patch
    """
    with state.lock:
        if state.active:
            state.active[-1].__exit__()
