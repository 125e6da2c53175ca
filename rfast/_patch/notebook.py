"""``%load_ext rfast`` and ``%%rfast_report``, for IPython and Jupyter."""

import ast
import sys
from typing import Any

from . import names
from .report import Report
from .switch import begin

_patches: list[Any] = []


def _execute(shell: Any, cell: str) -> Any:
    """Return the value of a cell's last line. Unlike the shell's `run_cell`, let an error out."""
    source = shell.transform_cell(cell)
    name = shell.compile.cache(source)
    tree = shell.transform_ast(ast.parse(source, name))
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(shell.compile(tree, name, "exec"), shell.user_global_ns, shell.user_ns)
    if last is None:
        return None
    code = shell.compile(ast.Expression(last.value), name, "eval")
    return eval(code, shell.user_global_ns, shell.user_ns)


def load_ipython_extension(shell: Any) -> None:
    """Patch, and also replace the originals that the user or a package has imported by name."""

    def rfast_report(line: str, cell: str) -> Any:
        """Run the cell, and print which of its calls rfast served."""
        report = Report()
        try:
            return _execute(shell, cell)
        finally:
            print(report.finish(), file=sys.stderr)

    _patches.append(begin(is_nonblocking=True, workers=True))
    names.adopt(shell.user_ns)
    names.adopt_everywhere()
    shell.register_magic_function(rfast_report, "cell")


def unload_ipython_extension(shell: Any) -> None:
    """Undo the patch. Names that were replaced then call the originals."""
    _patches.pop().__exit__()
