"""Which twins a patch may use. Another release may compute something else under the same name."""

import functools
import importlib
import json
import os
import re
import sys
import warnings

from .._host import signals
from .._jit import folders

_TESTED = {
    "scipy": ("1.13", "1.14", "1.15", "1.16", "1.17", "1.18"),
    "skimage": ("0.25", "0.26", "0.27"),
}
trusts_all = False  # while `verify` runs


def installed() -> str:
    """Return the releases for which a verification holds."""
    names = "rfast", "skimage", "scipy", "numpy"
    return ", ".join(f"{name} {importlib.import_module(name).__version__}" for name in names)


def _file_name() -> str:
    return re.sub(r"[^\w.]+", "-", f"verified {installed()}") + ".json"


def remember(passed: list[str]) -> bool:
    """Save the twins that agree with the installed originals, and tell whether that worked."""
    for folder in folders.writable():
        with signals.ignoring(OSError):
            folders.write(os.path.join(folder, _file_name()), json.dumps(passed).encode())
            return True
    return False


@functools.cache
def _verified(library: str) -> list[str] | None:
    """Return the twins that may stand in for a library's functions, or None for all."""
    version = sys.modules[library].__version__
    release = re.fullmatch(r"(\d+\.\d+)(\.\d+)?(rc\d+|\.post\d+)?", version)
    if release and release[1] in _TESTED[library]:
        return None
    for folder in folders.writable():
        path = os.path.join(folder, _file_name())
        with signals.ignoring(OSError, ValueError, TypeError), open(path, "rb") as file:
            return list(json.load(file))
    return []


@functools.cache
def _warn(library: str, version: str) -> None:
    warnings.warn(
        f"rfast was not tested with {library} {version}, so a patch leaves its functions as they "
        "are. Run `python -m rfast verify` once, and it will use those that give the same results.",
        RuntimeWarning,
        stacklevel=1,
    )


def is_trusted(library: str, key: str, *, warns: bool = True) -> bool:
    """Tell whether a twin is known to agree with the installed release of its library."""
    if trusts_all or (passed := _verified(library)) is None:
        return True
    if warns and not passed:
        _warn(library, sys.modules[library].__version__)
    return key in passed
