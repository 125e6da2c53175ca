"""Lets a call refuse to wait for the compiler."""

import contextvars
from typing import Any, NamedTuple

is_impatient = contextvars.ContextVar("is_impatient", default=False)


class Kernel(NamedTuple):
    """All that another process needs to compile a kernel."""

    module: str
    name: str
    signature: Any


class NotCompiled(Exception):
    """Ends a call that needs the compiler. It names the kernel, if a cache could hold that."""

    def __init__(self, kernel: Kernel | None) -> None:
        self.kernel = kernel


def before_compiling(kernel: Kernel | None) -> None:
    """End the call unless it will wait."""
    if is_impatient.get():
        raise NotCompiled(kernel)
