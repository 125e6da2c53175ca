"""What a person sees of a long wait: a line in a terminal or a notebook, and nothing in a log."""

import contextvars
import os
import sys
import time

DELAY = 2.0  # seconds
COMPILING = "rfast is compiling for this processor. That happens once for each filter and type."
is_quiet = contextvars.ContextVar("quiet", default=False)  # during a call of `rfast.strict`
_told: set[str] = set()


def is_watched() -> bool:
    """Tell whether a person reads standard error."""
    stream = sys.stderr
    if is_quiet.get() or os.environ.get("RFAST_QUIET"):
        return False
    if stream is None or getattr(stream, "closed", False):
        return False
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or bool(getattr(stream, "isatty", bool)())


def tell_once(notice: str) -> None:
    """Print a line for a person, unless this process has already done so."""
    if notice not in _told and is_watched():
        _told.add(notice)
        print(notice, file=sys.stderr, flush=True)


class Progress:
    """Shows the steps of a loop on one line, once it has run for a while, and then clears it."""

    def __init__(self, task: str) -> None:
        self.task = task
        self.due = time.monotonic() + DELAY
        self.shown = 0

    def __enter__(self) -> "Progress":
        return self

    def show(self, state: str) -> None:
        """Tell how far the loop has come."""
        if time.monotonic() > self.due and is_watched():
            line = f"{self.task}: {state}".ljust(self.shown)
            self.due = time.monotonic() + 0.25
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self.shown = len(line)

    def __exit__(self, *_: object) -> None:
        if self.shown:
            print(f"\r{' ' * self.shown}\r", end="", file=sys.stderr, flush=True)
