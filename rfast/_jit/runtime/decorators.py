"""Declares the functions that only kernels call. Numba sees one only when a kernel is compiled."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ..processor import HAS_AVX512

Array = np.ndarray[Any, Any]
Function = Callable[..., Any]

LINE = 64  # bytes in a cache line
# Bytes in a vector. Wider ones than the processor's would spill from its registers.
# The variable lets the tests run either width on any processor.
REGISTER = int(os.environ.get("_RFAST_REGISTER", 64 if HAS_AVX512 else 32))


class _OnlyForKernels:
    def __call__(self, *args: Any) -> Any:
        raise TypeError("only kernels can call this")


class Intrinsic(_OnlyForKernels):
    """Stands for one of Numba's intrinsics, in a module that is imported only for compiling."""

    def __init__(self, module: str, name: str) -> None:
        self.module = module
        self.__name__ = name


class Subroutine(_OnlyForKernels):
    """A Python function, and how to compile it."""

    def __init__(
        self,
        function: Function,
        *,
        allocates: bool = False,
        fuses: bool = False,
        inlines: bool | None = None,  # None leaves the choice to LLVM
    ) -> None:
        self.function = function
        self.allocates = allocates
        self.fuses = fuses
        self.inlines = inlines
        self.__name__ = function.__name__


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It rounds as NumPy does, and cannot allocate."""
    return Subroutine(function)


def allocating(function: Function) -> Function:
    """Like `routine`, for a function that makes arrays."""
    return Subroutine(function, allocates=True)


def inline(function: Function) -> Function:
    """Like `routine`, and always inlined, so that vectors stay in registers."""
    return Subroutine(function, inlines=True)


def fused(function: Function) -> Function:
    """Like `inline`, and ``a * b + c`` may be one instruction with one rounding."""
    return Subroutine(function, fuses=True, inlines=True)


def separate(function: Function) -> Function:
    """Like `fused`, but never inlined, for a loop that needs every register for itself."""
    return Subroutine(function, fuses=True, inlines=False)
