"""Where compiled kernels are kept. A patch looks here before it has imported Numba."""

import os
import sys
from pathlib import Path

KERNELS = Path(os.path.abspath(__file__)).parent.parent / "_kernels"
SHIPPED = KERNELS / "_compiled"  # a wheel may bring kernels, which are only ever read


# The name that all installs of this release share, wherever they lie.
_RELEASE = f"rfast-{sys.modules['rfast'].__version__}"


def _chosen() -> str:
    numba = sys.modules.get("numba")
    configured = getattr(getattr(numba, "config", None), "CACHE_DIR", "")
    return configured or os.environ.get("NUMBA_CACHE_DIR", "")


def _users_own() -> Path:
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return Path(os.environ.get(variable) or os.path.expanduser(usual), "numba")


def writable() -> list[Path]:
    """Return the folders in which a kernel may be saved. The first that takes it has it."""
    chosen = [Path(os.path.abspath(_chosen()), _RELEASE)] if _chosen() else []
    if os.environ.get("_RFAST_ONE_FOLDER"):  # for building a wheel, and for trying a first run
        return chosen
    users = [_users_own() / _RELEASE] if _users_own().is_absolute() else []
    return [*chosen, KERNELS / "__pycache__", *users]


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
