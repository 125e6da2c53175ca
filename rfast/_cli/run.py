"""Runs a program under a patch.

A new Python runs it, so that its arguments, tracebacks and exit status are plain Python's own.
That Python, and every one that it starts, finds the `sitecustomize` which patches it.
"""

from __future__ import annotations

import os
import sys

from .._compat import mirrors

TYPE_CHECKING = False  # the launcher of `run` imports this file, and `typing` is slow to import
if TYPE_CHECKING:
    from typing import NoReturn

FLAGS = {
    "--report": "print where the time went, and which calls rfast served",
    "--check": "make each served call both ways, and print the differences",
    "--always": "wait for the compiler, so that every run gives the same bits",
}
_STARTUP = os.path.join(os.path.dirname(os.path.abspath(__file__)), "startup")


def split(arguments: list[str]) -> tuple[dict[str, str], list[str]]:
    """Return rfast's own options, and all that follows them, which is the program's."""
    options = {"--skip": ""}
    rest = list(arguments)
    while rest and rest[0].partition("=")[0] in (*FLAGS, "--skip"):
        option, has_value, value = rest.pop(0).partition("=")
        if option == "--skip":
            value = options[option] + "," + (value if has_value or not rest else rest.pop(0))
        options[option] = value.replace(" ", "")
    return options, rest


def objection(options: dict[str, str], program: list[str]) -> str:
    """Return why a program cannot be run, if it cannot."""
    if not program or (program[0].startswith("-") and program[0][:2] not in ("-", "-m", "-c")):
        return "name a script, or a module after -m"
    if sys.flags.ignore_environment or sys.flags.no_site:
        return "a program cannot be patched under Python's options -E, -I or -S"
    try:
        mirrors.twins_named(options["--skip"])
    except ValueError as error:
        return str(error)
    return ""


def run(arguments: list[str], options: dict[str, str]) -> NoReturn:
    """Give these arguments to Python."""
    own = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv)]  # such as -u or -W
    if own and own[-1].startswith("-") and own[-1].endswith("m"):  # -m, or -um
        own[-1] = own[-1][:-1]
    command = [sys.executable, *(flag for flag in own if flag != "-"), *arguments]
    path = os.pathsep.join(filter(None, [_STARTUP, os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "_RFAST_PREFIX": sys.prefix}
    environment["_RFAST_OPTIONS"] = " ".join(map("=".join, options.items()))
    environment["_RFAST_FIRST"] = "1"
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

    from .._patch import state, switch

    options, _ = split(os.environ.get("_RFAST_OPTIONS", "").split())
    is_first = bool(os.environ.pop("_RFAST_FIRST", None))
    state.has_workers = True
    patch = switch.begin(
        is_nonblocking="--always" not in options, check="--check" in options, skip=options["--skip"]
    )
    if patch.checker:
        patch.checker.is_worker = not is_first
    if is_first and "--report" in options:
        from .._patch.report import Report

        report = Report()
        process = os.getpid()
        atexit.register(lambda: os.getpid() == process and print(report.finish(), file=sys.stderr))
