"""Runs a program under a patch.

A new Python runs it, so that its arguments, tracebacks and exit status are plain Python's own.
That Python, and every one that it starts, finds the `sitecustomize` which patches it.
"""

import atexit
import os
import sys
from pathlib import Path
from typing import NoReturn

from .._patching import patch, state

_STARTUP = Path(__file__).parent / "startup"


def run(arguments: list[str], report: bool) -> NoReturn:
    """Give these arguments to Python."""
    own = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv)]  # such as -u or -W
    if own and own[-1].startswith("-") and own[-1].endswith("m"):  # -m, or -um
        own[-1] = own[-1][:-1]
    command = [sys.executable, *(flag for flag in own if flag != "-"), *arguments]
    path = os.pathsep.join(filter(None, [str(_STARTUP), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "_RFAST_PREFIX": sys.prefix}
    environment |= {"_RFAST_REPORT": "1"} if report else {}
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    sys.exit(wait_for(command, environment))


def wait_for(command: list[str], environment: dict[str, str]) -> int:
    """Return a program's exit status. It gets Ctrl-C too, and may need time to clean up."""
    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)  # a child would inherit SIG_IGN
    return subprocess.call(command, env=environment)


def start() -> None:
    """Patch a Python that is starting. Only the first one reports."""
    state.has_workers = True
    patch()
    if os.environ.pop("_RFAST_REPORT", None):
        from .._patching.report import Report

        report = Report()
        process = os.getpid()
        atexit.register(lambda: os.getpid() == process and print(report.finish(), file=sys.stderr))
