"""Lets a twin module stand in for the whole of its original."""

import importlib
from collections.abc import Callable
from typing import Any


def fall_through(
    namespace: dict[str, Any], original: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a module's ``__getattr__`` and ``__dir__``, which defer to `original`."""

    def getter(name: str) -> Any:
        if name.startswith("__") and name != "__all__":
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        return getattr(importlib.import_module(original), name)

    def lister() -> list[str]:
        return sorted(getter("__all__"))

    return getter, lister
