"""What all parts of a patch share."""

import contextlib
from collections.abc import Iterator
from typing import Any

from .._host import forks

lock = forks.Lock()
active: list[Any] = []  # the patches, innermost last
reports: list[Any] = []  # that are being recorded
checkers: list[Any] = []  # that compare each served call with the original
skipped: set[str] = set()  # the twins that some patch leaves alone
is_run = False  # whether the process is one of `run`, which patches all its workers
invites = False  # whether some patch reaches the workers that start afresh
serves_all = False  # whether twins also serve the calls on which they would lose


@contextlib.contextmanager
def serving_all() -> Iterator[None]:
    """Let small images reach the twins, so that they can be compared quickly."""
    global serves_all
    earlier = serves_all
    serves_all = True
    try:
        yield
    finally:
        serves_all = earlier


def is_nonblocking() -> bool:
    """Tell whether originals may serve to save a wait. A call of `patch` rules that out."""
    return not serves_all and all(patch.is_nonblocking for patch in active)
