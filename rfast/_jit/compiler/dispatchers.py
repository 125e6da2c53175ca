"""Introduces rfast's declarations and types to Numba."""

import functools
import importlib
from typing import Any

import numpy as np
from numba import from_dtype, njit, types
from numba.core.registry import cpu_target
from numba.extending import typeof_impl

from ..runtime.decorators import Function, Intrinsic, Subroutine
from ..runtime.signatures import ArrayType, TupleType, Type
from ..supervision import stop_if_abandoned
from . import operators, pipeline  # noqa: F401 (vectors must be known before a compilation starts)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def numba_type(kind: Type) -> Any:
    """Return what `numba.typeof` gives for a value of this type."""
    if isinstance(kind, ArrayType):
        readonly = not kind.is_writeable
        return types.Array(numba_type(kind.dtype), kind.ndim, kind.layout, readonly=readonly)
    if isinstance(kind, TupleType):
        return types.BaseTuple.from_types(list(map(numba_type, kind.items)), kind.cls)
    return types.none if kind == "none" else from_dtype(np.dtype(kind))


@functools.cache
def dispatcher_of(subroutine: Subroutine, is_stock: bool = False) -> Any:
    """Return Numba's form of a function that only kernels call."""
    options = _OPTIONS | {
        "fastmath": {"contract"} if subroutine.fuses else False,
        "forceinline": bool(subroutine.inlines),
    }
    if is_stock:
        return njit(**options)(subroutine.function)
    compiler = pipeline.NoInlineCompiler if subroutine.inlines is False else pipeline.IRCompiler
    # Counting references to arrays takes atomic instructions, which no inner loop can afford.
    decorator = njit(_nrt=subroutine.allocates, pipeline_class=compiler, **options, **_NO_WRAPPERS)
    dispatcher = decorator(subroutine.function)
    typed = dispatcher.get_call_template

    def typed_plainly(args: Any, names: Any) -> Any:
        """Numba would compile a subroutine anew for each constant that it is called with."""
        stop_if_abandoned()
        return typed(tuple(map(types.unliteral, args)), names)

    dispatcher.get_call_template = typed_plainly
    return dispatcher


def prange_dispatcher(function: Function) -> Any:
    """Return Numba's form of a function with a `prange` loop."""
    return njit(parallel=True, **_OPTIONS, **_NO_WRAPPERS)(function)


def stock_dispatcher(function: Function, signature: TupleType) -> Function:
    """Compile a function for Python to call, by Numba's public interface."""
    token = pipeline.is_stock.set(True)
    try:
        return njit([tuple(map(numba_type, signature.items))], **_OPTIONS)(function)
    finally:
        pipeline.is_stock.reset(token)


@typeof_impl.register(Subroutine)
def _type_of_subroutine(subroutine: Subroutine, _: Any) -> Any:
    return types.Dispatcher(dispatcher_of(subroutine, pipeline.is_stock.get()))


@functools.cache
def _intrinsic_type(module: str, name: str) -> Any:
    intrinsic = getattr(importlib.import_module(module), name)
    cpu_target.typing_context.refresh()  # the import has only queued its templates
    return cpu_target.typing_context.resolve_value_type(intrinsic)


@typeof_impl.register(Intrinsic)
def _type_of_intrinsic(stand_in: Intrinsic, _: Any) -> Any:
    return _intrinsic_type(stand_in.module, stand_in.__name__)
