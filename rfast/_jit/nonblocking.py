"""Lets a call refuse to wait for the compiler."""

import contextlib
import contextvars
from collections.abc import Iterator
from typing import Any, NamedTuple

is_on = contextvars.ContextVar("nonblocking", default=False)


class Missing(NamedTuple):
    """All that another process needs to compile a kernel."""

    module: str
    name: str
    signature: Any


class NotCompiled(Exception):
    """Ends a call that needs the compiler. It names the kernel, if a cache could hold that."""

    def __init__(self, kernel: Missing | None) -> None:
        self.kernel = kernel


@contextlib.contextmanager
def on(value: bool = True) -> Iterator[None]:
    """Let the calls of this thread or task raise `NotCompiled`, or with False let them wait."""
    token = is_on.set(value)
    try:
        yield
    finally:
        is_on.reset(token)


def before_compiling(kernel: Missing | None) -> None:
    """End the call unless it will wait."""
    if is_on.get():
        raise NotCompiled(kernel)
