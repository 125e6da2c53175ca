"""Puts the twins in place of their originals, inside SciPy and scikit-image."""

import contextvars
import functools
import importlib
import inspect
import pkgutil
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
import numpy as np

from ._conventions import arrays, checks, originals
from ._conventions.twins import Twin, all_twins, call_as_user, is_subclass, replayable

Function = Callable[..., Any]
# A later release may compute something else under the same signature, so it is not patched.
_TESTED = {"scipy": ("1.15", "1.16", "1.17", "1.18"), "skimage": ("0.26",)}
_LIBRARIES = ("scipy.ndimage", "skimage.", "skimage2.", "_skimage2.")

_lock = threading.RLock()
_active: list["_Patch"] = []
_passing_on = contextvars.ContextVar("passing_on", default=False)


def _is_foreign(value: Any) -> bool:
    """Tell whether only the original can serve an argument: a GPU array, say, or long doubles."""
    if isinstance(value, np.ndarray | np.generic):
        return is_subclass(value) or value.dtype.char in "gG"
    return (
        is_subclass(value) or hasattr(value, "__array_namespace__") or hasattr(value, "__dlpack__")
    )


def _is_tested(library: str) -> bool:
    """Tell whether rfast was tested with the installed release of a library."""
    version = importlib.import_module(library).__version__
    major, minor, micro = (*version.split(".", 2), "0")[:3]
    return f"{major}.{minor}" in _TESTED[library] and micro.replace(".post", "").isdigit()


def _in_rows(result: Any, given: tuple[Any, ...]) -> Any:
    """Compiled code may count on the originals' C order, where a twin keeps that of its input."""
    if isinstance(result, list | tuple) and result and isinstance(result[0], np.ndarray):
        return type(result)(_in_rows(part, given) for part in result)
    if isinstance(result, np.ndarray) and not any(result is value for value in given):
        return arrays.clean(result, result.dtype).astype(result.dtype, copy=False)
    return result


def _within(variable: contextvars.ContextVar[bool], call: Callable[[], Any]) -> Any:
    token = variable.set(True)
    try:
        return call()
    finally:
        variable.reset(token)


class _Router:
    """Stands in for an original, and hands each call to its twin or back to it."""

    def __init__(self, twin: Twin) -> None:
        self.module, self.name = twin.original_module, twin.name
        self.original, self.twin = twin.original, twin.function
        functools.update_wrapper(self, self.original)
        # SciPy's own tests look each function up in this table.
        table = getattr(sys.modules.get("scipy._lib._array_api"), "xp_capabilities_table", {})
        if self.original in table:
            table[self] = table[self.original]
        # A newer original may have other arguments or defaults than the twin mirrors.
        ours, theirs = (inspect.signature(f).parameters for f in (self.twin, self.original))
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
            return call_as_user(self.original, args, kwargs)
        if self._serves(args, kwargs):
            args, kwargs = replayable(args, kwargs)
            try:
                result = _within(originals.patched, functools.partial(self.twin, *args, **kwargs))
                return _in_rows(result, (*args, *kwargs.values()))
            except (checks.Refusal, originals.UseOriginal):  # raised before anything is written
                pass
        return _within(_passing_on, functools.partial(call_as_user, self.original, args, kwargs))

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
    untested = [library for library in _TESTED if not _is_tested(library)]
    for library in untested:
        checks.warn(
            f"rfast was not tested with {library} {sys.modules[library].__version__}, so patch() "
            "leaves its functions as they are. Upgrade rfast, or import its functions by name.",
            RuntimeWarning,
        )
    return [
        _Router(twin)
        for twin in all_twins().values()
        if twin.original_module.partition(".")[0] not in untested
        # A generator runs after its call has returned. Its original gains from the twins inside it.
        and not inspect.isgeneratorfunction(inspect.unwrap(twin.function))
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
