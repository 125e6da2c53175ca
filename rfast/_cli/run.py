"""Runs a program under a patch.

A new Python runs it, so that its arguments, tracebacks and exit status are plain Python's own.
That Python, and every one that it starts, finds the `sitecustomize` which patches it.
"""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False  # the launcher of `run` imports this file, and `typing` is slow to import
if TYPE_CHECKING:
    from typing import NoReturn

FLAGS = {
    "--report": "print which calls rfast served",
    "--always": "serve from the first call and wait for the compiler, so every run is alike",
}
_STARTUP = os.path.join(os.path.dirname(os.path.abspath(__file__)), "startup")


def split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Return rfast's own options, and all that follows them, which is the program's."""
    count = 0
    while count < len(arguments) and arguments[count] in FLAGS:
        count += 1
    return arguments[:count], arguments[count:]


def objection(program: list[str]) -> str:
    """Return why a program cannot be run, if it cannot."""
    if not program or (program[0].startswith("-") and program[0][:2] not in ("-", "-m", "-c")):
        return "name a script, or a module after -m"
    if sys.flags.ignore_environment or sys.flags.no_site:
        return "a program cannot be patched under Python's options -E, -I or -S"
    return ""


def run(arguments: list[str], options: list[str]) -> NoReturn:
    """Give these arguments to Python."""
    own = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv)]  # such as -u or -W
    if own and own[-1].startswith("-") and own[-1].endswith("m"):  # -m, or -um
        own[-1] = own[-1][:-1]
    command = [sys.executable, *(flag for flag in own if flag != "-"), *arguments]
    path = os.pathsep.join(filter(None, [_STARTUP, os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "_RFAST_PREFIX": sys.prefix}
    environment["_RFAST_OPTIONS"] = " ".join(options)
    environment |= {"_RFAST_REPORT": "1"} if "--report" in options else {}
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
    import atexit

    from .._patching import state, switch

    options = os.environ.get("_RFAST_OPTIONS", "").split()
    state.has_workers = True
    switch.begin(is_thrifty="--always" not in options)
    if os.environ.pop("_RFAST_REPORT", None):
        from .._patching.report import Report

        report = Report()
        process = os.getpid()
        atexit.register(lambda: os.getpid() == process and print(report.finish(), file=sys.stderr))
