"""The plain functions that take the originals' places, so that `inspect` and `mock` accept them.

Pickle finds a function by its module and name. The module that defines an original keeps it, so a
stand-in names the public module instead. Once the patch has ended, it names this one.
"""

import functools
import inspect
import pkgutil
from collections.abc import Callable
from typing import Any

Function = Callable[..., Any]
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
