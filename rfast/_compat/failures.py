"""What a patch does when something goes wrong inside rfast: it lets the original serve."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

_LARGEST_COPY = 1 << 28  # bytes
seen: list[str] = []  # the tests fail on any of these


def tell(reason: str, is_quiet: bool = False) -> None:
    """Warn of the first failure. Even a program that turns warnings into errors goes on."""
    is_first = not seen
    if reason not in seen:
        seen.append(reason)
    if is_first and not is_quiet:
        message = f"{reason}. The original served the call, so the result is unaffected."
        try:
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        except RuntimeWarning as warning:
            warnings.showwarning(warning, RuntimeWarning, __file__, 0)


class Backup:
    """Copies of the outputs that are also inputs. The original overwrites any other output."""

    def __init__(self, outputs: Iterable[Any], values: tuple[Any, ...]) -> None:
        arrays = [value for value in values if isinstance(value, np.ndarray)]
        shared = [
            output
            for output in outputs
            if isinstance(output, np.ndarray)
            and output.flags.writeable
            and sum(np.may_share_memory(output, array) for array in arrays) > 1
        ]
        self.is_whole = sum(output.nbytes for output in shared) <= _LARGEST_COPY
        self._copies = [(output, output.copy("K")) for output in shared if self.is_whole]

    def restore(self) -> None:
        """Undo whatever a twin has written to its inputs."""
        for output, copy in self._copies:
            output[...] = copy
