"""Turns a patch on and off."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._conventions import mirrors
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

    def __init__(self, is_nonblocking: bool, checks: bool, skipped: set[str]) -> None:
        self.is_nonblocking = is_nonblocking
        self.skipped = skipped
        self.checker = None
        if checks:
            from .checker import Checker

            self.checker = Checker()

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        with state.lock:
            if self in state.active:
                state.active.remove(self)
                _settle()
                if not state.active:
                    names.restore()
                if self.checker:
                    self.checker.finish()

    def __repr__(self) -> str:
        return f"<rfast patch, {'active' if self in state.active else 'undone'}>"


def _settle() -> None:
    """Work out what the active patches ask for together."""
    state.skipped = {key for patch in state.active for key in patch.skipped}
    state.checkers = [patch.checker for patch in state.active if patch.checker]


def begin(*, is_nonblocking: bool, check: bool = False, skip: str | Iterable[str] = ()) -> _Patch:
    """Start a patch. Under a nonblocking one, originals serve while another process compiles."""
    skipped = mirrors.twins_named(skip)
    with state.lock:
        if _finder not in sys.meta_path:
            sys.meta_path.insert(0, _finder)
        names.replace()
        state.active.append(_Patch(is_nonblocking and not check, check, skipped))
        _settle()
        return state.active[-1]


def patch(*, check: bool = False, skip: str | Iterable[str] = ()) -> AbstractContextManager[None]:
    """Route every function of SciPy and scikit-image that has a twin through rfast.

    Functions built on them, such as ``slic``, gain as far as they
    spend their time there. It holds for the whole process, until :func:`unpatch` or the end of
    the ``with`` block. Patches nest. Floats agree with the originals' to
    rounding, and integers and booleans exactly: any other call goes to the original. So does
    a call on an image too small to gain.

    Parameters
    ----------
    check : bool
        Make each served call both ways, and go on with the original's result. When the patch or
        the program ends, a table on standard error gives the differences and the times.
    skip : str or sequence of str
        Functions to leave alone, such as ``"gaussian"`` or ``"scipy.ndimage.label"``. One string
        may list several, with commas.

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
    return begin(is_nonblocking=False, check=bool(check), skip=skip)


def unpatch() -> None:
    """Undo the latest :func:`patch`, if there is one.

    See Also
    --------
    rfast.patch
    """
    with state.lock:
        if state.active:
            state.active[-1].__exit__()
