"""Compiled kernels on disk. Whatever a folder holds, it can only ever cost time.

Numba's own cache needs Numba, shares an index between processes without a lock, trusts what it
reads, and misses edits to a kernel's callees. Here each compilation is one file, named for all that
went into it, written in one step and checked when it is read.
"""

import functools
import hashlib
import os
import time
from typing import NamedTuple

from .._host import signals
from .._host.settings import setting
from . import folders, processor
from .runtime import abi
from .runtime.decorators import REGISTER

# Any kernel may be made from these packages, besides its own. They also fix how it is called.
_COMMON = "rfast._jit.runtime", "rfast._jit.compiler", "rfast._core.shared.kernels"
_CHECKSUM = 32  # bytes
_GRACE = 30 * 86400  # seconds for which another install's kernels stay in a folder that it shares

used: set[str] = set()  # the paths of the kernels that this process has loaded or saved


class ObjectCode(NamedTuple):
    """A compiled kernel."""

    symbol: str  # that it defines
    needs: tuple[str, ...]  # the symbols that the process must supply
    data: bytes  # an object file


def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def _sources(package: str) -> dict[str, bytes]:
    top, *inner = package.split(".")
    if top != "rfast":
        return {}
    if os.path.isdir(folder := os.path.join(folders.PACKAGE, *inner)):
        names = [name for name in os.listdir(folder) if name.endswith(".py")]
        return {name: _read(os.path.join(folder, name)) for name in names}
    from importlib import resources  # which can look inside a zip file, but is slow to import

    packed = resources.files(top).joinpath("/".join(inner))
    files = packed.iterdir() if packed.is_dir() else ()
    return {file.name: file.read_bytes() for file in files if file.name.endswith(".py")}


@functools.cache
def _digest(package: str) -> bytes:
    sources = sorted(_sources(package).items())
    joined = b"".join(name.encode() + text for name, text in sources)
    return joined and hashlib.sha256(joined).digest()


@functools.cache
def version_of(package: str) -> str:
    """Return a digest of all that a package's kernels are made from, or "" if that is unknown."""
    parts = [_digest(name) for name in (*_COMMON, package)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12] if all(parts) else ""


def file_name(package: str, function: str, key: object) -> str:
    """Return the name of a compilation. No release of Python, NumPy or Numba plays a part."""
    options = setting("BOUNDSCHECK"), setting("OPT", 3), setting("LOOP_VECTORIZE", 1)
    description = repr((key, options, processor.target(), REGISTER, abi.HEAD))
    unique = hashlib.sha256(description.encode()).hexdigest()[:20]
    subject = package.removesuffix(".kernels").rpartition(".")[2]
    return f"{subject}-{version_of(package)}-{function}-{unique}{folders.SUFFIX}"


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _record(event: str, path: str) -> None:
    used.add(path)
    if setting("DEBUG_CACHE"):
        print(f"[cache] data {event} {path!r}")


def read(name: str) -> ObjectCode | None:
    """Return the code in the first file of this name that is whole."""
    for folder in folders.readable():
        path = os.path.join(folder, name)
        if not os.path.isfile(path):
            continue
        with signals.ignoring(OSError):
            data = _read(path)
            content = data[_CHECKSUM:]
            if data[:_CHECKSUM] == _checksum(name, content):
                _record("loaded from", path)
                symbols, _, code = content.partition(b"\n")
                symbol, *needs = symbols.decode().split()
                return ObjectCode(symbol, tuple(needs), code)
    return None


def _remove_outdated(folder: str, current: str) -> None:
    """Remove a subject's other versions. Other installs may share any folder but the package's."""
    subject, version, _ = current.split("-", 2)
    for name in os.listdir(folder):
        if name.startswith(f"{subject}-") and not name.startswith(f"{subject}-{version}-"):
            path = os.path.join(folder, name)
            with signals.ignoring(OSError):
                if folder == folders.OWN or os.path.getmtime(path) < time.time() - _GRACE:
                    os.remove(path)


def save(name: str, code: ObjectCode) -> None:
    """Keep a compiled kernel, if there is room."""
    content = " ".join([code.symbol, *code.needs]).encode() + b"\n" + code.data
    for folder in folders.writable():
        with signals.ignoring(OSError):
            folders.write(os.path.join(folder, name), _checksum(name, content) + content)
            _record("saved to", os.path.join(folder, name))
            _remove_outdated(folder, name)
            return
