"""Where compiled kernels are kept."""

import contextlib
import os
import sys

from .._host import signals
from .._host.settings import setting

PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
OWN = os.path.join(PACKAGE, "_jit", "__pycache__")
SHIPPED = os.path.join(PACKAGE, "_jit", "precompiled")  # a wheel's kernels, which are only read
SUFFIX = ".kernel"

# The name that all installs of this release share, wherever they lie.
_RELEASE = f"rfast-{sys.modules['rfast'].__version__}"


def chosen() -> str:
    """Return the folder that the user has set, if any."""
    folder = setting("CACHE_DIR", "", str) or os.environ.get("NUMBA_CACHE_DIR", "")
    return folder and os.path.abspath(folder)


def _users_own() -> str:
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return os.path.join(os.environ.get(variable) or os.path.expanduser(usual), "numba", _RELEASE)


def writable() -> list[str]:
    """Return the folders in which a kernel may be saved. The first that takes it has it."""
    found = [os.path.join(chosen(), _RELEASE)] if chosen() else []
    if os.environ.get("_RFAST_ONE_FOLDER"):  # for trying a first run
        return found
    return [*found, *filter(os.path.isabs, [OWN, _users_own()])]


def readable() -> list[str]:
    """Return the folders in which a kernel is sought."""
    return [SHIPPED, *writable()]


def write(path: str, data: bytes) -> None:
    """Write a file in one step, so that no other process reads a part of it."""
    temporary = f"{path}.{os.urandom(8).hex()}.part"
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(temporary, "wb") as file:
            file.write(data)
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(temporary)


def has_kernels() -> bool:
    """Tell whether anything has ever been compiled."""
    for folder in filter(os.path.isdir, readable()):
        with signals.ignoring(OSError), os.scandir(folder) as entries:
            if any(entry.name.endswith(SUFFIX) for entry in entries):
                return True
    return False
