"""A vector type for kernels.

A vector is a stack of `depth` rows of `lanes` numbers. Operators work lane by
lane and broadcast as NumPy's do: a number fills the vector, a tuple gives one
number to each row, and a single row serves every row of a stack. The vectors
are LLVM's generic ones, which it splits or joins to suit the processor.

Arrays are flat and contiguous. Bounds are checked only under ``NUMBA_BOUNDSCHECK=1``.

The functions are defined in `compiler.intrinsics`. This module has a stand-in for each of them.
"""

from typing import TYPE_CHECKING, Any

from .decorators import Intrinsic

Vec = Any  # annotates a vector in a kernel

if TYPE_CHECKING:
    from ..compiler.intrinsics import *  # noqa: F403
else:

    def __getattr__(name: str) -> Intrinsic:
        if name.startswith("_"):
            raise AttributeError(name)
        return Intrinsic("rfast._jit.compiler.intrinsics", name)
