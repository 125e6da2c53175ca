"""The plain functions that take the originals' places, so that `inspect` and `mock` accept them.

Pickle finds a function by its module and name. The module that defines an original keeps it, so a
stand-in names the public module instead. Once the patch has ended, it names this one.
"""

import functools
import inspect
import pkgutil
from collections.abc import Callable
from types import FunctionType
from typing import Any

Function = Callable[..., Any]
# SciPy builds the composites from the two parts, in a module where the originals must stay.
PARTS = "grey_erosion", "grey_dilation"
COMPOSITES = (
    "grey_opening",
    "grey_closing",
    "white_tophat",
    "black_tophat",
    "morphological_gradient",
    "morphological_laplace",
)
_retired: dict[str, Function] = {}


def stand_in_for(original: Any, call: Function, module: str) -> Any:
    """Return a function like the original in a public module, which runs ``call(args, kwargs)``."""

    def stand_in(*args: Any, **kwargs: Any) -> Any:
        return call(args, kwargs)

    made: Any = functools.update_wrapper(stand_in, original)
    made.__defaults__ = original.__defaults__
    made.__kwdefaults__ = original.__kwdefaults__
    if original.__code__.co_argcount:  # `getfullargspec` does not look behind a wrapper
        made.__signature__ = inspect.signature(original)
    made.original = original
    made.place = f"{module}:{original.__name__}"
    return made


def with_parts(original: Any, parts: dict[str, Function]) -> Function:
    """Return a call of a function of SciPy that has no twin, which runs it with faster parts."""
    from .._compat.originals import call_as_user

    names = original.__globals__ | parts
    code = original.__code__
    rebuilt = FunctionType(code, names, None, original.__defaults__, original.__closure__)
    rebuilt.__kwdefaults__ = original.__kwdefaults__
    return functools.partial(call_as_user, rebuilt)


def install(stand_in: Any) -> None:
    """Let pickle find a stand-in under the original's public name."""
    stand_in.__module__, _, stand_in.__qualname__ = stand_in.place.partition(":")


def retire(stand_in: Any) -> None:
    """Let pickle find a stand-in that a program still holds after the patch."""
    stand_in.__module__ = __name__
    stand_in.__qualname__ = stand_in.place.replace(".", "/")
    _retired[stand_in.__qualname__] = stand_in


def __getattr__(name: str) -> Function:
    if ":" not in name:
        raise AttributeError(name)
    return _retired.get(name) or pkgutil.resolve_name(name.replace("/", "."))
