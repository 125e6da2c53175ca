"""How a kernel's job is divided among workers."""

from .decorators import inline
from .simd import Vec, width


@inline
def share(worker: int, workers: int, tasks: int) -> tuple[int, int]:
    """Return the start and the stop of one worker's tasks."""
    return tasks * worker // workers, tasks * (worker + 1) // workers


@inline
def vectors(worker: int, workers: int, size: int, like: Vec) -> range:
    """Return where each of one worker's vectors starts, in a flat array."""
    first, stop = share(worker, workers, -(-size // width(like)))
    return range(first * width(like), stop * width(like), width(like))
