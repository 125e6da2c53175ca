"""Compiled kernels on disk. Whatever a folder holds, it can only ever cost time.

Numba's own cache shares an index between processes without a lock, trusts what
it reads, and misses edits to a kernel's callees. Here each compilation is one
file, named for all that went into it, written in one step and checked when read.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
import time
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding, ir

from . import folders, numba_names, patience
from .processor import RUNS_HERE, target_of, without_vendor

_KERNELS = "rfast._kernels"
_CHECKSUM = 32  # bytes
_GRACE = 30 * 86400  # seconds for which another install's kernels stay in a folder that it shares


def _folder(subject: str) -> Any:
    if folders.KERNELS.is_dir():
        return folders.KERNELS / subject
    from importlib import resources  # which can look inside a zip file, but is slow to import

    return resources.files(_KERNELS) / subject


@functools.cache
def _sources(subject: str) -> bytes:
    files = _folder(subject).iterdir() if subject and _folder(subject).is_dir() else ()
    sources = sorted((f.name, f.read_bytes()) for f in files if f.name.endswith(".py"))
    return (
        hashlib.sha256(b"".join(name.encode() + text for name, text in sources)).digest()
        if sources
        else b""
    )


@functools.cache
def _version(subject: str) -> str:
    """Return a digest of all that a subject's kernels are made from, or "" if that is unknown."""
    parts = [_sources(folder) for folder in ("runtime", "shared", subject)]
    compilers = f"{numba.__version__} {llvmlite.__version__}".encode()
    return hashlib.sha256(b"".join([compilers, *parts])).hexdigest()[:12] if all(parts) else ""


def subject_of(module: str) -> str:
    """Return a kernel's folder. Its sources are read now, since an upgrade may replace them."""
    subject = module.removeprefix(f"{_KERNELS}.").partition(".")[0]
    _version(subject)
    return subject


def _log(event: str, path: Path) -> None:
    if numba.config.DEBUG_CACHE:
        print(f"[cache] data {event} {str(path)!r}")


def _remove_outdated(folder: Path) -> None:
    """Installs with another Numba, or other sources, may share any folder but the package's."""
    is_own = folder.parent == folders.KERNELS
    for path in folder.glob("*.nb[ci]"):
        subject, _, rest = path.name.partition("-")
        with contextlib.suppress(OSError):
            version = subject.isidentifier() and _version(subject)
            if version and rest.startswith(version):
                continue
            if is_own or path.stat().st_mtime < time.time() - _GRACE:
                path.unlink()


def _trimmed(reduced: tuple[Any, ...]) -> tuple[Any, ...]:
    """Drop what only slows loading: the bitcode, to which nothing links, and helpers' metadata."""
    (name, kind, (code, bitcode)), descriptor, *middle, _annotations, on_load, _helpers = reduced
    whole = binding.parse_bitcode(bitcode)
    outline = ir.Module()
    for function in whole.functions:
        if not function.is_declaration and function.linkage.name not in ("internal", "private"):
            ir.GlobalVariable(outline, ir.IntType(8), function.name).initializer = ir.IntType(8)(0)
    names = binding.parse_assembly(str(outline)).as_bitcode()
    return (name, kind, (code, names)), descriptor, *middle, "", on_load, ()


class Cache:
    """Stands in for the cache of one of Numba's dispatchers."""

    cache_path = None

    def __init__(self, module: str, name: str, options: Any) -> None:
        self.subject = subject_of(module)
        self.module = module
        self.name = name
        self.options = (module, options)

    def _file(self, signature: Any, context: Any) -> str:
        config = numba.config
        settings = config.BOUNDSCHECK, int(config.OPT), config.LOOP_VECTORIZE
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        target = without_vendor(target_of(context.codegen()))
        key = repr((self.options, str(signature), target, settings, python))
        unique = hashlib.sha256(key.encode()).hexdigest()[:20]
        return f"{self.subject}-{_version(self.subject)}-{self.name}-{unique}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None."""
        numba_names.link_runtime()
        name = self._file(signature, context)
        for folder in folders.readable() if RUNS_HERE and _version(self.subject) else []:
            with contextlib.suppress(Exception):  # in whatever way it fails, compiling still works
                data = (folder / name).read_bytes()
                checksum = data[:_CHECKSUM]
                payload = data[_CHECKSUM:]
                if checksum == hashlib.sha256(name.encode() + payload).digest():
                    compiled = numba_names.rebuild(context, *pickle.loads(payload))
                    _log("loaded from", folder / name)
                    return compiled
        patience.before_compiling(patience.Kernel(self.module, self.name, signature))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel, if there is room and it holds no address of this process."""
        if compiled.library.has_dynamic_globals or not _version(self.subject):
            return
        name = self._file(signature, compiled.target_context)
        payload = numba_names.dumps(_trimmed(numba_names.reduce(compiled)))
        checksum = hashlib.sha256(name.encode() + payload).digest()
        for folder in folders.writable():
            with contextlib.suppress(OSError):
                folders.write(folder / name, checksum + payload)
                _log("saved to", folder / name)
                _remove_outdated(folder)
                return

    def flush(self) -> None:
        """Nothing here can go stale."""
