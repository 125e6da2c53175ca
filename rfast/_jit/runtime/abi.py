"""How compiled code is entered, and where it finds the fields of NumPy's objects."""

import ctypes
import enum
import functools
import sys
from typing import Any

import numpy as np


class Convention(enum.Enum):
    """How a kernel is called."""

    PYTHON = enum.auto()  # as the built-in function ``entry(loop, pool, worker, workers, args)``
    C = enum.auto()  # by its address, with integers
    PRANGE = enum.auto()  # likewise, and it runs on Numba's threading layer


# Offsets in bytes, from the end of the head that every Python object has. NumPy 1 and 2 agree.
HEAD = object.__basicsize__
TYPE = -8
SCALAR_VALUE = 0
ARRAY_DATA = 0
ARRAY_NDIM = 8
ARRAY_SHAPE = 16
ARRAY_STRIDES = 24
ARRAY_DTYPE = 40
ARRAY_FLAGS = 48
DTYPE_BYTE_ORDER = 10
DTYPE_NUMBER = 12

C_CONTIGUOUS = 0x1
F_CONTIGUOUS = 0x2
WRITEABLE = 0x400
SWAPPED = ord(">" if sys.byteorder == "little" else "<")


def _field(value: object, offset: int, kind: Any = ctypes.c_int64) -> Any:
    return kind.from_address(id(value) + HEAD + offset).value


def _pair_at(address: int) -> tuple[int, ...]:
    return tuple((ctypes.c_int64 * 2).from_address(address))


@functools.cache
def is_as_expected() -> bool:
    """Tell whether this Python and this NumPy have those fields. Pointers are followed last."""
    array = np.empty((3, 5), np.dtype(np.int16).newbyteorder())
    flags = C_CONTIGUOUS | F_CONTIGUOUS | WRITEABLE
    return (
        sys.implementation.name == "cpython"
        and _field(array, TYPE) == id(np.ndarray)
        and _field(np.int64(-77), SCALAR_VALUE) == -77
        and _field(array, ARRAY_DATA) == array.__array_interface__["data"][0]
        and _field(array, ARRAY_NDIM, ctypes.c_int32) == array.ndim
        and _field(array, ARRAY_DTYPE) == id(array.dtype)
        and _field(array, ARRAY_FLAGS, ctypes.c_int32) & flags == C_CONTIGUOUS | WRITEABLE
        and _field(array.dtype, DTYPE_BYTE_ORDER, ctypes.c_uint8) == SWAPPED
        and _field(array.dtype, DTYPE_NUMBER, ctypes.c_int32) == array.dtype.num
        and _pair_at(_field(array, ARRAY_SHAPE)) == array.shape
        and _pair_at(_field(array, ARRAY_STRIDES)) == array.strides
    )
