"""A folder in which the other processes of a run leave what they have counted.

A pool ends its workers without warning, so each writes as it goes, to a file of its own.
"""

import json
import os
from typing import Any

from .._host import signals

Entry = list[Any]


def _temporary_folders() -> list[str]:
    """`tempfile` would remember its choice, and so ignore a program that sets TMPDIR later."""
    given = (os.environ.get(name) for name in ("TMPDIR", "TEMP", "TMP"))
    return [os.path.abspath(folder) for folder in (*given, "/tmp") if folder]


class Ledger:
    """The folder, which the process that made it reads and removes at the end."""

    def __init__(self, folder: str = "", owner: int = 0) -> None:
        """Without a `folder`, nothing can be written."""
        self.folder = folder
        self._owner = owner
        self._files: dict[int, str] = {}  # by process, since a fork inherits this

    @classmethod
    def create(cls) -> "Ledger":
        """Return a new one, which this process owns."""
        for parent in _temporary_folders():
            with signals.ignoring(OSError):
                os.mkdir(folder := os.path.join(parent, f"rfast-{os.urandom(8).hex()}"), 0o700)
                return cls(folder, os.getpid())
        return cls("", os.getpid())

    @property
    def is_ours(self) -> bool:
        """Whether this process made it."""
        return os.getpid() == self._owner

    def write(self, entry: Entry) -> bool:
        """Add to this process's file, and tell whether that worked."""
        name = self._files.setdefault(os.getpid(), os.urandom(8).hex())  # numbers come round again
        if self.folder:
            with signals.ignoring(OSError), open(os.path.join(self.folder, name), "ab", 0) as file:
                file.write(json.dumps(entry).encode() + b"\n")
                return True
        return False

    def close(self) -> list[list[Entry]]:
        """Remove the folder, and return the entries of each process that wrote any."""
        found: list[list[Entry]] = []
        folder, self.folder = self.folder, ""
        if not folder:
            return found
        with signals.ignoring(OSError):  # so that a worker which still runs can add no file
            os.rename(folder, f"{folder}-closed")
            folder += "-closed"
        with signals.ignoring(OSError):
            for name in os.listdir(folder):
                path = os.path.join(folder, name)
                with signals.ignoring(OSError):
                    with open(path, "rb") as file:
                        lines = file.read().split(b"\n")[:-1]  # the rest was cut short
                    found.append([json.loads(line) for line in lines if _is_whole(line)])
                    os.remove(path)
            os.rmdir(folder)
        return list(filter(None, found))


def _is_whole(line: bytes) -> bool:
    """A full disk may have cut a line short, and the next one then continues it."""
    with signals.ignoring(ValueError):
        return bool(json.loads(line))
    return False
