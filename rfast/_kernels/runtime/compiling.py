"""How kernels are compiled and cached."""

import functools
import os
from collections.abc import Callable
from typing import Any

from numba import config, njit, types
from numba.extending import typeof_impl
from numpy.typing import NDArray

from ..._host.cache import Cache
from ..._host.compilations import supervised
from ..._host.numba_names import pipeline
from ..._host.processor import HAS_AVX512
from .drafts import DraftCompiler, KernelCompiler, PortableCompiler, SeparateCompiler

Array = NDArray[Any]
Function = Callable[..., Any]

LINE = 64  # bytes in a cache line
# Bytes in a vector. Wider ones than the processor's would spill from its registers.
# The variable lets the tests run either width on any processor.
REGISTER = int(os.environ.get("_RFAST_REGISTER", 64 if HAS_AVX512 else 32))

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_DRAFT: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function, *, by_address: bool = False, parallel: bool = False) -> Function:
    """Compile, at its first call, a function for Python, or for kernels to call `by_address`."""
    if config.DISABLE_JIT or not pipeline.is_own:
        return function
    options = {"no_cfunc_wrapper": not by_address, "pipeline_class": KernelCompiler}
    if parallel:
        options = {"parallel": True, "pipeline_class": PortableCompiler}
    dispatcher = njit(**options, **_OPTIONS)(function)
    if not hasattr(dispatcher, "_cache"):
        pipeline.fall_back("its dispatchers lack _cache")
    dispatcher._cache = Cache(function.__module__ or "", function.__name__, REGISTER)
    dispatcher.compile = supervised(dispatcher.compile)
    # Numba would search every installed package for extensions, of which no kernel needs any.
    dispatcher._compilation_chain_init_hook = lambda: None
    return dispatcher


def stock_kernel(function: Function) -> Function:
    """Like `kernel`, by Numba's public interface alone, and without a cache."""
    dispatcher = njit(**_OPTIONS)(function)
    dispatcher.compile = supervised(dispatcher.compile)
    return dispatcher


def _dispatcher(function: Function, allocates: bool, compiler: Any, options: Any) -> Function:
    if config.DISABLE_JIT or not pipeline.is_own:
        return njit(**options, **_OPTIONS)(function)
    # Counting references to arrays takes atomic instructions, which no inner loop can afford.
    decorator = njit(_nrt=allocates, pipeline_class=compiler, **options, **_DRAFT, **_OPTIONS)
    dispatcher = decorator(function)
    typed = dispatcher.get_call_template

    def typed_plainly(args: Any, names: Any) -> Any:
        """Numba would compile a helper anew for each constant that it is called with."""
        return typed(tuple(map(types.unliteral, args)), names)

    dispatcher.get_call_template = typed_plainly
    return dispatcher


class _Helper:
    """A function that only kernels call. It meets Numba only if one of them has to be compiled."""

    def __init__(
        self,
        function: Function,
        *,
        allocates: bool = False,
        compiler: Any = DraftCompiler,
        **options: Any,
    ) -> None:
        self._make = functools.partial(_dispatcher, function, allocates, compiler, options)
        self.__name__ = function.__name__

    @functools.cached_property
    def dispatcher(self) -> Any:
        return self._make()

    def __call__(self, *args: Any) -> Any:
        raise TypeError("only kernels can call this")


@typeof_impl.register(_Helper)
def _type_of_helper(helper: _Helper, _: Any) -> Any:
    return types.Dispatcher(helper.dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It rounds as NumPy does, and cannot allocate."""
    return _Helper(function, fastmath=False)


def allocating(function: Function) -> Function:
    """Like `routine`, for a function that makes arrays."""
    return _Helper(function, fastmath=False, allocates=True)


def inline(function: Function) -> Function:
    """Like `routine`, and always inlined, so that vectors stay in registers."""
    return _Helper(function, fastmath=False, forceinline=True)


def fused(function: Function) -> Function:
    """Like `inline`, and ``a * b + c`` may be one instruction with one rounding."""
    return _Helper(function, fastmath={"contract"}, forceinline=True)


def separate(function: Function) -> Function:
    """Like `fused`, but never inlined, for a loop that needs every register for itself."""
    return _Helper(function, fastmath={"contract"}, forceinline=False, compiler=SeparateCompiler)
