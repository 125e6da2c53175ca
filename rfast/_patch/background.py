"""Starts the process that compiles for a program, which then need not import Numba.

Each job is a file in the cache folder, and stays there until it is done. A lock on one more file
keeps a queue to one process.
"""

import contextlib
import errno
import functools
import hashlib
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

from .._host import imports, signals
from .._jit import folders

TIME_LIMIT = 900  # seconds for one job
_HELD = errno.EACCES, errno.EAGAIN, errno.EDEADLK  # the errors of a lock that another process has
_START = """
import sys
sys.path[:] = {paths!r}
import rfast
del sys.path[0]
from rfast._patch import {module}
{module}.{call}
"""


@functools.cache
def _queue() -> str | None:
    """Return the folder of jobs. Installs and machines that share a cache each have their own."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    settings = [item for item in settings if "THREAD" not in item[0]]
    identity = repr((sys.executable, folders.PACKAGE, platform.node(), settings))
    name = f"queue-{hashlib.sha256(identity.encode()).hexdigest()[:12]}"
    for folder in folders.writable():
        path = os.path.join(folder, name)
        with signals.ignoring(OSError):
            os.makedirs(path, 0o700, exist_ok=True)
            if os.access(path, os.W_OK):
                return path
    return None


def queue() -> str | None:
    """Return the folder of jobs, or None if no process may be started."""
    program = os.path.basename(sys.executable or "")
    is_python = program.lower().startswith("python")  # and not a program that embeds it
    return _queue() if is_python and os.environ.get("RFAST_BACKGROUND") != "0" else None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)  # which no fork inherits


@contextlib.contextmanager
def _marked(folder: str) -> Iterator[bool]:
    """Stand in for a lock, which Lustre and NFS may not offer. A dead process's mark expires."""
    mark = os.path.join(folder, "running")
    with signals.ignoring(OSError):
        if os.path.getmtime(mark) < time.time() - TIME_LIMIT:
            os.rmdir(mark)
    with contextlib.ExitStack() as cleanup:
        is_ours = False
        with contextlib.suppress(FileExistsError):
            os.mkdir(mark)
            cleanup.callback(os.rmdir, mark)
            is_ours = True
        yield is_ours


@contextlib.contextmanager
def locked(folder: str) -> Iterator[bool]:
    """Yield whether this process has the queue's lock. The system frees that of a dead one."""
    with open(os.path.join(folder, "lock"), "ab") as file, contextlib.ExitStack() as cleanup:
        try:
            _lock(file.fileno())
            is_ours = True
        except OSError as error:
            if signals.is_the_programs(error):
                raise
            is_ours = error.errno not in _HELD and cleanup.enter_context(_marked(folder))
        yield is_ours


def _command(module: str, call: str) -> list[str]:
    """The compiler sees the program's libraries, but not its scripts, which might hide others."""
    scripts = imports.script_folders()
    paths = [p for p in sys.path if p not in scripts or os.path.isdir(os.path.join(p, "numba"))]
    paths = [os.path.dirname(folders.PACKAGE), *map(os.path.abspath, paths)]
    return [sys.executable, "-P", "-c", _START.format(paths=paths, module=module, call=call)]


def _options() -> dict[str, Any]:
    """The compiler is not patched, and shares no files with the program."""
    dropped = "_RFAST_PREFIX", "PYTHONPATH"
    environment = {key: value for key, value in os.environ.items() if key not in dropped}
    return {
        "env": environment | {"OPENBLAS_NUM_THREADS": "1", "NUMBA_CACHE_DIR": folders.chosen()},
        "cwd": os.path.abspath(os.sep),
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }


def start(folder: str, program: int) -> None:
    """Start the background compiler, unless it runs. It may outlive the process `program`."""
    with locked(folder) as is_idle:
        if not is_idle:
            return
    command = _command("compiler_process", f"work_through({folder!r}, {program})")
    options = _options()
    options["stdin"] = subprocess.DEVNULL
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.IDLE_PRIORITY_CLASS
        subprocess.Popen(command, creationflags=flags, **options).returncode = 0  # nobody waits
    else:
        # The shell keeps it from being the program's child, and a group of its own from Ctrl-C.
        # In a session of its own, Linux would give it a full share whatever its priority.
        subprocess.run(["/bin/sh", "-c", '"$@" &', "sh", *command], process_group=0, **options)


def do_now(job: bytes) -> None:
    """Do one job at the program's own priority, and wait for it."""
    flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    command = _command("jobs", "do(sys.stdin.buffer.read())")
    subprocess.run(command, input=job, creationflags=flags, check=True, **_options())
