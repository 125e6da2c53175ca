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
    from typing import Any, NoReturn

FLAGS = {
    "--report": "print where the time went, and which calls rfast served",
    "--check": "make each served call both ways, and print the differences",
    "--fail": "with --check: exit with status 1 if a difference is beyond its bound",
    "--always": "wait for the compiler, so that every run gives the same bits",
}
_CHECKS = "_RFAST_CHECKS"  # these name the ledgers of a run
_REPORTS = "_RFAST_REPORTS"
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
    if "--fail" in options and "--check" not in options:
        return "--fail needs --check"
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
    if "--fail" in options:
        sys.exit(_run_and_judge(command, environment))
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    sys.exit(wait_for(command, environment))


def wait_for(command: list[str], environment: dict[str, str]) -> int:
    """Return a program's exit status. It gets Ctrl-C too, and may need time to clean up."""
    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)  # a child would inherit SIG_IGN
    program = subprocess.Popen(command, env=environment, close_fds=False)
    for name in "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2":  # as batch systems send them
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: program.send_signal(number))
    return program.wait()


def _run_and_judge(command: list[str], environment: dict[str, str]) -> int:
    """Run a checked program as a child, since a program cannot change its status as it ends."""
    from .._patch.checker import Checker

    checker = Checker()
    if not checker.ledger.folder:
        checker.cancel()
        print("rfast: --fail needs a temporary folder; set TMPDIR to one.", file=sys.stderr)
        return 2
    status = wait_for(command, environment | {_CHECKS: checker.ledger.folder})
    checker.finish()
    return 128 - status if status < 0 else status or int(checker.has_failed)


def _ledger(variable: str, is_new: bool) -> Any:
    """Return the run's ledger. Its maker tells the processes that it starts."""
    from .._patch.ledger import Ledger

    if not is_new:
        return Ledger(os.environ.get(variable, ""))
    ledger = Ledger.create()
    os.environ[variable] = ledger.folder
    return ledger


def _print_report(report: Any) -> None:
    if text := report.finish():
        print(text, file=sys.stderr)


def start() -> None:
    """Patch a Python that is starting. The first one prints what all of them have counted."""
    import atexit

    from .._patch import state, switch

    options, _ = split(os.environ.get("_RFAST_OPTIONS", "").split())
    is_first = os.environ.pop("_RFAST_FIRST", None) is not None
    state.is_run = True
    checks = "--check" in options
    switch.begin(
        is_nonblocking="--always" not in options,
        check=checks,
        skip=options["--skip"],
        ledger=_ledger(_CHECKS, is_first and "--fail" not in options) if checks else None,
    )
    if "--report" in options:
        from .._patch.report import Report

        atexit.register(_print_report, Report(_ledger(_REPORTS, is_first)))
