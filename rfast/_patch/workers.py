"""Takes a patch into the processes that `multiprocessing`, joblib and Dask start afresh.

Each of those receives a pickled copy of its parent's settings. One more item there patches the
process as it is unpickled. The environment could not do this for a fork server, which keeps the
one with which it started, and it would also reach programs that are no workers.
"""

import multiprocessing
from typing import Any

from . import names, state, switch
from .ledger import Ledger

_KEY = "rfast"


class _Invitation:
    def __reduce__(self) -> tuple[Any, ...]:
        patches = [
            (patch.is_nonblocking, patch.skipped, patch.checker and patch.checker.ledger.folder)
            for patch in state.active
            if patch.invites
        ]
        return _accept, (patches, [report.ledger.folder for report in state.reports])


def _accept(patches: list[tuple[bool, set[str], str | None]], reports: list[str]) -> _Invitation:
    for is_nonblocking, skipped, folder in patches:
        ledger = None if folder is None else Ledger(folder)
        options = {"check": folder is not None, "workers": True, "ledger": ledger}
        switch.begin(is_nonblocking=is_nonblocking, skip=skipped, **options)  # type: ignore[arg-type]
    if patches:
        names.adopt_everywhere()  # the program's script has already been imported
    for folder in set(reports) - {report.ledger.folder for report in state.reports}:
        from .report import Report

        Report(Ledger(folder))
    return _Invitation()


def invite(is_on: bool) -> None:
    """Let the workers that start from now on be patched, or no longer."""
    settings = getattr(multiprocessing.current_process(), "_config", {})
    if is_on:
        settings[_KEY] = _Invitation()
    else:
        settings.pop(_KEY, None)
