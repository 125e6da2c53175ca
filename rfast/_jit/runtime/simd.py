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

_NAMES = """
    absolute address_of bit_lanes buffer convert count_bits dot floor gather gather_four lane
    lane_bits lane_numbers load load_between load_columns load_numbers lowest_bit max_lanes
    maximum minimum prefetch readonly reinterpret rint sqrt stack storable store store_first
    store_rows sum_lanes unstack where width zeros
"""

if TYPE_CHECKING:
    from ..compiler.intrinsics import *  # noqa: F403
else:
    globals().update({n: Intrinsic("rfast._jit.compiler.intrinsics", n) for n in _NAMES.split()})
