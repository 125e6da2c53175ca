"""Where compiled kernels are kept. A patch looks here before it has imported Numba."""

import contextlib
import os
import sys
from pathlib import Path

KERNELS = Path(os.path.abspath(__file__)).parent.parent / "_kernels"
SHIPPED = KERNELS / "_compiled"  # a wheel may bring kernels, which are only ever read


# The name that all installs of this release share, wherever they lie.
_RELEASE = f"rfast-{sys.modules['rfast'].__version__}"


def chosen() -> str:
    """Return the folder that the user has set, if any."""
    numba = sys.modules.get("numba")
    configured = getattr(getattr(numba, "config", None), "CACHE_DIR", "")
    folder = configured or os.environ.get("NUMBA_CACHE_DIR", "")
    return folder and os.path.abspath(folder)


def _users_own() -> Path:
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return Path(os.environ.get(variable) or os.path.expanduser(usual), "numba")


def writable() -> list[Path]:
    """Return the folders in which a kernel may be saved. The first that takes it has it."""
    first = [Path(chosen(), _RELEASE)] if chosen() else []
    if os.environ.get("_RFAST_ONE_FOLDER"):  # for building a wheel, and for trying a first run
        return first
    users = [_users_own() / _RELEASE] if _users_own().is_absolute() else []
    return [*first, KERNELS / "__pycache__", *users]


def readable() -> list[Path]:
    """Return the folders in which a kernel is sought."""
    return [SHIPPED, *writable()]


def write(path: Path, data: bytes) -> None:
    """Write a file in one step, so that no other process reads a part of it."""
    draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def has_kernels() -> bool:
    """Tell whether anything has ever been compiled."""
    for folder in readable():
        with contextlib.suppress(OSError):
            if any(name.endswith(".nbc") for name in os.listdir(folder)):
                return True
    return False
