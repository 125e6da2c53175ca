"""A queue of things to compile, and the process that works through it while the program goes on.

Each job is a file in the cache folder, and stays there until it is done. A lock on one more file
keeps a queue to one process.
"""

import contextlib
import functools
import hashlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from . import folders

_START = """
import sys
sys.path[:] = sys.argv[3:]
import rfast
del sys.path[0]
from rfast._cli.compiler import work_through
work_through(sys.argv[1], int(sys.argv[2]))
"""


@functools.cache
def _queue() -> Path | None:
    """Return the folder of jobs. Installs and machines that share a cache each have their own."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    settings = [item for item in settings if "THREAD" not in item[0]]
    identity = repr((sys.executable, str(folders.KERNELS), platform.node(), settings))
    name = f"queue-{hashlib.sha256(identity.encode()).hexdigest()[:12]}"
    for folder in folders.writable():
        with contextlib.suppress(OSError):
            (folder / name).mkdir(0o700, parents=True, exist_ok=True)
            if os.access(folder / name, os.W_OK):
                return folder / name
    return None


def queue() -> Path | None:
    """Return the folder of jobs, or None if no process may be started."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # and no host program
    return _queue() if is_python and os.environ.get("RFAST_BACKGROUND") != "0" else None


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Yield whether this process has the queue's lock. The system frees that of a dead one."""
    with open(folder / "lock", "ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # which no fork inherits
            is_ours = True
        except OSError:
            is_ours = False
        yield is_ours


def start(folder: Path) -> None:
    """Start the process, unless it runs. It shares no files with the program."""
    with locked(folder) as is_idle:
        if not is_idle:
            return
    paths = [str(folders.KERNELS.parent.parent), *map(os.path.abspath, sys.path)]
    command = [sys.executable, "-P", "-c", _START, str(folder), str(os.getpid()), *paths]
    environment = {key: value for key, value in os.environ.items() if key != "_RFAST_PREFIX"}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "NUMBA_CACHE_DIR": folders.chosen()}
    spawn = functools.partial(
        subprocess.Popen,
        env=environment,
        cwd=folder.anchor,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    if sys.platform == "win32":
        flags = subprocess.DETACHED_PROCESS | subprocess.IDLE_PRIORITY_CLASS
        spawn(command, creationflags=flags).returncode = 0  # nobody will wait for it
    else:
        spawn(["/bin/sh", "-c", '"$@" &', "sh", *command], start_new_session=True).wait()
