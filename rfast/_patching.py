"""Puts the twins in place of their originals, inside SciPy and scikit-image."""

import contextvars
import functools
import importlib
import inspect
import pkgutil
import sys
import threading
import types
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
import numpy as np

from ._conventions import arrays, patched
from ._conventions.checks import Refusal

Function = Callable[..., Any]
_ORIGINALS = {
    "ndimage": "scipy.ndimage",
    "filters": "skimage.filters",
    "feature": "skimage.feature",
    "transform": "skimage.transform",
    "metrics": "skimage.metrics",
    "morphology": "skimage.morphology",
    "restoration": "skimage.restoration",
}
_LIBRARIES = ("scipy.ndimage", "skimage.", "skimage2.", "_skimage2.")

_lock = threading.RLock()
_active: list["_Patch"] = []
_passing_on = contextvars.ContextVar("passing_on", default=False)


def _is_foreign(value: Any) -> bool:
    """Tell whether only the original can serve an argument: a GPU array, say, or long doubles."""
    if isinstance(value, np.ndarray | np.generic):
        subclass = isinstance(value, np.ndarray) and type(value) not in (np.ndarray, np.memmap)
        return subclass or value.dtype.char in "gG"
    return hasattr(value, "__array_namespace__") or hasattr(value, "__dlpack__")


def _in_rows(result: Any, given: tuple[Any, ...]) -> Any:
    """Compiled code may count on the originals' C order, where a twin keeps that of its input."""
    if isinstance(result, list):
        return [_in_rows(part, given) for part in result]
    if isinstance(result, np.ndarray) and not any(result is value for value in given):
        return arrays.clean(result, result.dtype)
    return result


def _within(variable: contextvars.ContextVar[bool], call: Callable[[], Any]) -> Any:
    token = variable.set(True)
    try:
        return call()
    finally:
        variable.reset(token)


def _as_caller() -> Function:
    """Return a function that calls an original from the line that called its router.

    The original's warnings then point at that line, as they do without a patch.
    """
    frame = sys._getframe(2) if sys._getframe(1).f_back else sys._getframe(1)
    code = (lambda function, args, kwargs: function(*args, **kwargs)).__code__
    code = code.replace(co_filename=frame.f_code.co_filename, co_firstlineno=frame.f_lineno)
    return types.FunctionType(code, frame.f_globals)


class _Router:
    """Stands in for an original, and hands each call to its twin or back to it."""

    def __init__(self, module: str, name: str, twin: Function) -> None:
        original = getattr(importlib.import_module(module), name)
        functools.update_wrapper(self, original)
        self.module, self.name, self.original, self.twin = module, name, original, twin
        # A newer original may have other arguments or defaults than the twin mirrors.
        ours, theirs = (inspect.signature(f).parameters for f in (twin, original))
        self.keywords = None if "kwargs" in ours else set(ours)
        self.positions = len(_common_start(ours, theirs))
        self.mirrored = all(
            ours[key].default == theirs[key].default or repr(theirs[key].default) == "<DEPRECATED>"
            for key in ours.keys() & theirs.keys()
        )

    def _serves(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
        return (
            self.mirrored
            and not numba.config.DISABLE_JIT
            and len(args) <= self.positions
            and (self.keywords is None or self.keywords.issuperset(kwargs))
            and not any(map(_is_foreign, (*args, *kwargs.values())))
        )

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        # A router that was imported by name outlives the patch, and must then do nothing.
        if not _active or _passing_on.get():
            return _as_caller()(self.original, args, kwargs)
        if self._serves(args, kwargs):
            try:
                result = _within(patched.active, functools.partial(self.twin, *args, **kwargs))
                return _in_rows(result, (*args, *kwargs.values()))
            except Refusal:  # raised before any work
                pass
        return _within(_passing_on, functools.partial(_as_caller(), self.original, args, kwargs))

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (f"{self.module}:{self.name}",)

    def __repr__(self) -> str:
        return f"<{self.module}.{self.name}, patched by rfast>"


def _common_start(ours: Any, theirs: Any) -> list[str]:
    """Return the leading positional parameters that two signatures share."""
    shared = []
    for mine, other in zip(ours.values(), theirs.values(), strict=False):
        if mine.name != other.name or mine.kind is not mine.POSITIONAL_OR_KEYWORD:
            break
        shared.append(mine.name)
    return shared


@functools.cache
def _routers() -> list[_Router]:
    return [
        _Router(theirs, name, twin)
        for ours, theirs in _ORIGINALS.items()
        for name, twin in vars(importlib.import_module(f".{ours}", __package__)).copy().items()
        if inspect.isfunction(twin)
        and not name.startswith("_")
        # A generator runs after its call has returned. Its original gains from the twins inside it.
        and not inspect.isgeneratorfunction(twin)
    ]


def _swap(pairs: list[tuple[Function, Function]]) -> None:
    """Replace functions under every name that the two libraries have for them, but one.

    Pickle looks a function up in the module that defined it, so an original stays there.
    """
    new_for = {id(old): new for old, new in pairs}
    for name, module in sys.modules.copy().items():
        if name.startswith(_LIBRARIES):
            namespace = getattr(module, "__dict__", {})
            for key, value in namespace.copy().items():
                if id(value) in new_for and (
                    isinstance(value, _Router) or value.__module__ != name
                ):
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
                    _swap([(router, router.original) for router in _routers()])

    def __repr__(self) -> str:
        return f"<rfast patch, {'active' if self in _active else 'undone'}>"


def patch() -> AbstractContextManager[None]:
    """Route every function of SciPy and scikit-image that has a twin through rfast.

    Functions built on them, such as ``peak_local_max``, gain as far as they
    spend their time there. It holds for the whole process, until :func:`unpatch` or the end of
    the ``with`` block. Patches nest. Floats agree with the originals' to
    rounding, and integers and booleans exactly: any other call goes to the original.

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
    with _lock:
        _swap([(router.original, router) for router in _routers()])
        for router in _routers():  # a lazy package has not bound its names yet
            setattr(sys.modules[router.module], router.name, router)
        _active.append(_Patch())
        return _active[-1]


def unpatch() -> None:
    """Undo the latest :func:`patch`, if there is one.

    See Also
    --------
    rfast.patch
    """
    with _lock:
        if _active:
            _active[-1].__exit__()
