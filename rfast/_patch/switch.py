"""Turns a patch on and off."""

import functools
import sys
from collections.abc import Callable, Iterable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, ParamSpec, TypeVar

from .._compat import mirrors
from .._host.imports import Finder
from . import names, state

P = ParamSpec("P")
T = TypeVar("T")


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
                    names.fresh.add(name)
                    names.patch_modules([module])

        loader.exec_module = run
        return spec


_finder: Any = _AfterImport()


class _Patch:
    """One call of `patch`, which a ``with`` block undoes. It is a decorator too."""

    def __init__(
        self,
        is_nonblocking: bool,
        checks: bool,
        skipped: set[str],
        invites: bool,
        ledger: Any = None,
    ) -> None:
        self.is_nonblocking = is_nonblocking
        self.skipped = skipped
        self.invites = invites  # the workers that start afresh
        self.checker = None
        if checks:
            from .checker import Checker

            self.checker = Checker(ledger)

    def __enter__(self) -> None:
        pass

    def _undo(self) -> bool:
        """Tell whether the patch was still active."""
        with state.lock:
            if self not in state.active:
                return False
            state.active.remove(self)
            _settle()
            if not state.active:
                names.restore()
            return True

    def __exit__(self, *_: object) -> None:
        if self._undo() and self.checker:
            self.checker.finish()

    def __call__(self, function: Callable[P, T]) -> Callable[P, T]:
        """Patch during each call of a function, and not from now on."""
        import inspect

        if self._undo() and self.checker:
            self.checker.cancel()
        later = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
        if not callable(function) or any(test(function) for test in (inspect.isclass, *later)):
            raise TypeError("patch() decorates plain functions; use `with rfast.patch():` instead")

        @functools.wraps(function)
        def patched(*args: P.args, **options: P.kwargs) -> T:
            with _start(
                _Patch(self.is_nonblocking, bool(self.checker), self.skipped, self.invites)
            ):
                return function(*args, **options)

        return patched

    def __repr__(self) -> str:
        return f"<rfast patch, {'active' if self in state.active else 'undone'}>"


def _settle() -> None:
    """Work out what the active patches ask for together."""
    state.skipped = {key for patch in state.active for key in patch.skipped}
    state.checkers = [patch.checker for patch in state.active if patch.checker]
    invites = any(patch.invites for patch in state.active)
    if invites != state.invites:
        from . import workers

        workers.invite(invites)
        state.invites = invites


def _start(patch: _Patch) -> _Patch:
    with state.lock:
        if _finder not in sys.meta_path:
            sys.meta_path.insert(0, _finder)
        names.replace()
        state.active.append(patch)
        _settle()
    return patch


def begin(
    *,
    is_nonblocking: bool,
    check: bool = False,
    skip: str | Iterable[str] = (),
    workers: bool = False,
    ledger: Any = None,
) -> _Patch:
    """Start a patch. Under a nonblocking one, originals serve while another process compiles.

    A check writes to the `ledger` of another process, if there is one.
    """
    skipped = mirrors.twins_named(skip)
    return _start(_Patch(is_nonblocking and not check, check, skipped, workers, ledger))


def patch(*, check: bool = False, skip: str | Iterable[str] = (), workers: bool = False) -> _Patch:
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
    workers : bool
        Also patch the workers that start afresh while the patch lasts: those of ``"spawn"``,
        ``"forkserver"``, joblib and a local Dask cluster. Forked workers are patched anyway.
        With this, each worker uses one thread.

    Returns
    -------
    context manager
        Undoes this patch at its end. As a decorator, it patches during each call of the function.

    See Also
    --------
    rfast.unpatch

    Examples
    --------
    >>> import rfast, skimage
    >>> with rfast.patch():
    ...     small = skimage.transform.resize(skimage.data.camera(), (32, 32))
    """
    return begin(is_nonblocking=False, check=bool(check), skip=skip, workers=bool(workers))


def unpatch() -> None:
    """Undo the latest :func:`patch`, if there is one.

    See Also
    --------
    rfast.patch
    """
    with state.lock:
        if state.active:
            state.active[-1].__exit__()
