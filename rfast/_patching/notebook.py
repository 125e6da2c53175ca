"""``%load_ext rfast`` and ``%%rfast_report``, for IPython and Jupyter."""

import sys
from typing import Any

from . import names
from .report import Report
from .switch import patch

_patches: list[Any] = []


def load_ipython_extension(shell: Any) -> None:
    """Patch, and also replace the originals that the user has imported by name."""

    def rfast_report(line: str, cell: str) -> None:
        """Run the cell, and print which of its calls rfast served."""
        report = Report()
        try:
            shell.run_cell(cell)
        finally:
            print(report.finish(), file=sys.stderr)

    _patches.append(patch())
    for key, value in shell.user_ns.copy().items():
        shell.user_ns[key] = names.routed(value)
    shell.register_magic_function(rfast_report, "cell")


def unload_ipython_extension(shell: Any) -> None:
    """Undo the patch. Names that were replaced then call the originals."""
    _patches.pop().__exit__()
