"""The choices that depend on a whole image."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Survey:
    """Remembers each choice. The parts of a large image share those that a sample of it gave."""

    def __init__(self) -> None:
        self._choices: dict[Hashable, Any] = {}

    def choose(self, name: Hashable, function: Callable[..., T], *args: Any) -> T:
        """Return the earlier choice of this name, or else make it."""
        if name not in self._choices:
            self._choices[name] = function(*args)
        return self._choices[name]

    def part(self, name: Hashable) -> "Survey":
        """Return the choices for one channel, or for another part that has its own."""
        return self.choose(name, Survey)
