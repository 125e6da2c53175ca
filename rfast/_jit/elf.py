"""Loads an object file on Linux x86-64, without the time and the memory that LLVM would take.

Numba's large code model refers to everything by its whole address. So one kind of relocation is
enough, and code and constants can share one block of memory, which is never written to again.
"""

import ctypes
import functools
import struct
from typing import Any, NamedTuple

# The names are those of the ELF specification, and of <sys/mman.h>.
_HEADER = struct.Struct("<7s9xHH20xQ12xH2x")  # ident, type, machine, shoff, shnum
_SECTION = struct.Struct("<4xIQ8xQQIIQ8x")
_SYMBOL = struct.Struct("<I2xHQ8x")  # name, shndx, value
_RELOCATION = struct.Struct("<QIIq")  # offset, type, symbol, addend
_ADDRESS = struct.Struct("<Q")
_IDENT = b"\x7fELF\x02\x01\x01"  # 64 bits, little-endian, version 1
_ET_REL = 1
_EM_X86_64 = 62
_SHT_PROGBITS = 1
_SHT_SYMTAB = 2
_SHT_RELA = 4
_SHT_X86_64_UNWIND = 0x70000001
_SHF_WRITE = 0x1
_SHF_ALLOC = 0x2
_SHN_UNDEF = 0
_R_X86_64_64 = 1
_PROT_READ = 0x1
_PROT_WRITE = 0x2
_PROT_EXEC = 0x4
_MAP_PRIVATE = 0x2
_MAP_ANONYMOUS = 0x20
_MAP_FAILED = -1
_PAGE = 4096


class Unsupported(Exception):
    """The file or the system needs a full loader."""


class _Section(NamedTuple):
    kind: int
    flags: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int

    def content(self, data: bytes) -> bytes:
        return data[self.offset : self.offset + self.size]


@functools.cache
def _process() -> Any:
    process = ctypes.CDLL(None)
    word = ctypes.c_ssize_t
    process.mmap.restype = word
    process.mmap.argtypes = word, word, ctypes.c_int, ctypes.c_int, ctypes.c_int, word
    process.mprotect.argtypes = word, word, ctypes.c_int
    return process


@functools.cache
def _external(name: str) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.in_dll(_process(), name))
    except ValueError:
        raise Unsupported(f"the process lacks {name}") from None


def _sections(data: bytes) -> list[_Section]:
    *identity, start, count = _HEADER.unpack_from(data)
    if identity != [_IDENT, _ET_REL, _EM_X86_64]:
        raise Unsupported("the file is not an ELF object for x86-64")
    table = data[start : start + count * _SECTION.size]
    return list(map(_Section._make, _SECTION.iter_unpack(table)))


def _lay_out(data: bytes, sections: list[_Section]) -> tuple[bytearray, dict[int, int]]:
    """Return the code and the constants end to end, and the start of each of their sections."""
    image = bytearray()
    starts = {}
    for number, section in enumerate(sections):
        if not section.flags & _SHF_ALLOC or section.kind == _SHT_X86_64_UNWIND:
            continue
        if section.kind != _SHT_PROGBITS or section.flags & _SHF_WRITE or section.alignment > _PAGE:
            raise Unsupported("a section holds more than code or constants")
        image += bytes(-len(image) % max(section.alignment, 1))
        starts[number] = len(image)
        image += section.content(data)
    return image, starts


def _symbols(data: bytes, sections: list[_Section]) -> list[tuple[str, int, int]]:
    """Return each symbol's name, its section and its offset there."""
    table = next(section for section in sections if section.kind == _SHT_SYMTAB)
    names = sections[table.link].content(data).decode("latin-1")
    return [
        (names[start : names.index("\0", start)], section, offset)
        for start, section, offset in _SYMBOL.iter_unpack(table.content(data))
    ]


def load(data: bytes, wanted: str) -> int:
    """Return the address of a symbol. It stays valid, since the pool's threads outlive Python."""
    sections = _sections(data)
    symbols = _symbols(data, sections)
    image, starts = _lay_out(data, sections)
    private = _MAP_PRIVATE | _MAP_ANONYMOUS
    base = _process().mmap(0, len(image), _PROT_READ | _PROT_WRITE, private, -1, 0)
    if base == _MAP_FAILED:
        raise Unsupported("the system gives no memory")

    def address_of(name: str, section: int, offset: int) -> int:
        if section == _SHN_UNDEF:
            return _external(name)
        if section not in starts:
            raise Unsupported(f"{name} is in no loaded section")
        return base + starts[section] + offset

    for section in sections:
        if section.kind == _SHT_RELA and section.info in starts:
            for offset, kind, symbol, addend in _RELOCATION.iter_unpack(section.content(data)):
                if kind != _R_X86_64_64:
                    raise Unsupported(f"a relocation is of kind {kind}")
                place = starts[section.info] + offset
                _ADDRESS.pack_into(image, place, address_of(*symbols[symbol]) + addend)
    ctypes.memmove(base, bytes(image), len(image))
    if _process().mprotect(base, len(image), _PROT_READ | _PROT_EXEC):
        raise Unsupported("the system forbids running the code")
    return next(address_of(*symbol) for symbol in symbols if symbol[0] == wanted)
