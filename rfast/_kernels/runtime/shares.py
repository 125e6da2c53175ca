"""How a kernel's job is divided among workers, and the entry through which Python calls it."""

from typing import Any

from .calls import bind, has_failed, invoke
from .compiling import inline
from .llvm import Vec, width


@inline
def share(worker: int, workers: int, tasks: int) -> tuple[int, int]:
    """Return the start and the stop of one worker's tasks."""
    return tasks * worker // workers, tasks * (worker + 1) // workers


@inline
def vectors(worker: int, workers: int, size: int, like: Vec) -> range:
    """Return where each of one worker's vectors starts, in a flat array."""
    first, stop = share(worker, workers, -(-size // width(like)))
    return range(first * width(like), stop * width(like), width(like))


def body(worker: int, workers: int, *args: Any) -> None:
    """Stand for the kernel in `entry`. Each kernel's copy of that binds this name anew."""


def entry(loop: int, board: int, worker: int, workers: int, *args: Any) -> int:
    """Run every worker under a `loop`, or without one the given worker. Return 1 on failure."""
    task, payload = bind(body, args)
    if loop:
        invoke(loop, (board, task, payload, workers))
    else:
        invoke(task, (payload, worker, workers))
    return has_failed(payload)
