"""Compiled kernels on disk. Whatever a folder holds, it can only ever cost time.

Numba's own cache shares an index between processes without a lock, trusts what
it reads, and misses edits to a kernel's callees. Here each compilation is one
file, named for all that went into it, written in one step and checked when read.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
from importlib import resources
from pathlib import Path
from typing import Any

import llvmlite
import numba

from . import numba_names
from .processor import RUNS_HERE, target_of

_KERNELS = __name__.rsplit(".", 2)[0]
_HOME = Path(os.path.abspath(__file__)).parent.parent
_SHIPPED = _HOME / "_compiled"  # a wheel may bring kernels, which are only ever read
_CHECKSUM = 32  # bytes


@functools.cache
def _version(subject: str) -> str:
    """Return a digest of all that a subject's kernels are made from, or "" if that is unknown."""
    if not subject or not resources.files(_KERNELS).joinpath(subject).is_dir():
        return ""
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__}".encode())
    for folder in ("runtime", "shared", subject):
        files = resources.files(f"{_KERNELS}.{folder}").iterdir()
        sources = sorted((f.name, f.read_bytes()) for f in files if f.name.endswith(".py"))
        if not sources:
            return ""
        digest.update(repr(sources).encode())
    return digest.hexdigest()[:12]


def folders() -> list[Path]:
    """Return where kernels are sought. They are saved in the first that takes them."""
    own = f"{_HOME.name}_{hashlib.sha1(os.fsencode(_HOME)).hexdigest()}"  # as Numba names it
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, own)]
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    user = Path(os.environ.get(variable) or os.path.expanduser(usual), "numba", own)
    return [_HOME / "__pycache__", *[user] * user.is_absolute()]


def _log(event: str, path: Path) -> None:
    if numba.config.DEBUG_CACHE:
        print(f"[cache] data {event} {str(path)!r}")


def _write(path: Path, data: bytes) -> None:
    draft = path.with_name(f"{path.stem}.{uuid.uuid4().hex}.nbc")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove_outdated(folder: Path) -> None:
    for path in folder.glob("*.nb[ci]"):
        subject, _, rest = path.name.partition("-")
        with contextlib.suppress(OSError):
            version = subject.isidentifier() and _version(subject)
            if not (version and rest.startswith(version)):
                path.unlink()


class Cache:
    """Stands in for the cache of one of Numba's dispatchers."""

    cache_path = None

    def __init__(self, module: str, name: str, options: Any) -> None:
        self.subject = module.removeprefix(f"{_KERNELS}.").partition(".")[0]
        self.name, self.options = name, (module, options)

    def _file(self, signature: Any, context: Any) -> str:
        config = numba.config
        settings = config.BOUNDSCHECK, int(config.OPT), config.LOOP_VECTORIZE
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        key = repr((self.options, str(signature), target_of(context.codegen()), settings, python))
        unique = hashlib.sha256(key.encode()).hexdigest()[:20]
        return f"{self.subject}-{_version(self.subject)}-{self.name}-{unique}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None."""
        numba_names.start_runtime(context)  # all that loading needs of Numba's long start
        name = self._file(signature, context)
        for folder in [_SHIPPED, *folders()] if RUNS_HERE and _version(self.subject) else []:
            with contextlib.suppress(Exception):  # in whatever way it fails, compiling still works
                data = (folder / name).read_bytes()
                checksum, payload = data[:_CHECKSUM], data[_CHECKSUM:]
                if checksum == hashlib.sha256(name.encode() + payload).digest():
                    compiled = numba_names.rebuild(context, *pickle.loads(payload))
                    _log("loaded from", folder / name)
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel, if there is room and it holds no address of this process."""
        if compiled.library.has_dynamic_globals or not _version(self.subject):
            return
        name = self._file(signature, compiled.target_context)
        payload = numba_names.dumps(numba_names.reduce(compiled))
        for folder in folders():
            with contextlib.suppress(OSError):
                _write(folder / name, hashlib.sha256(name.encode() + payload).digest() + payload)
                _log("saved to", folder / name)
                _remove_outdated(folder)
                return

    def flush(self) -> None:
        """Nothing here can go stale."""
