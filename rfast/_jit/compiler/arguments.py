"""Writes the code that reads a kernel's arguments from Python's objects, and checks their types."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ..runtime import abi
from ..runtime.signatures import NUMBERS, ArrayType, TupleType, Type
from .dispatchers import numba_type
from .emitter import I8, I32, I64, Emitter

OBJECT = I8.as_pointer()
_BOTH_ORDERS = abi.C_CONTIGUOUS | abi.F_CONTIGUOUS
# For each layout: the flags that count, and their values.
_LAYOUTS = {
    "C": (abi.C_CONTIGUOUS, abi.C_CONTIGUOUS),
    "F": (_BOTH_ORDERS, abi.F_CONTIGUOUS),
    "A": (_BOTH_ORDERS, 0),
}


def _dtypes_named(name: str) -> list[np.dtype[Any]]:
    """C's `long` has the size of another type, and NumPy keeps the two apart."""
    return [dtype for dtype in NUMBERS if dtype.name == name]


class Reader(Emitter):
    """Writes a built-in function, which returns None if an argument has another type.

    The function's `self` is the tuple of `constants`. It uses only Python's stable ABI.
    """

    def __init__(self, context: Any, function: Any, constants: tuple[Any, ...]) -> None:
        super().__init__(context, ir.IRBuilder(function.append_basic_block()))
        self._constants = constants
        self._self = function.args[0]
        self._mismatch = function.append_basic_block()
        with self.builder.goto_block(self._mismatch):
            none = self._constant(None)
            self.call_c("Py_IncRef", ir.VoidType(), none)
            self.builder.ret(none)

    def _item(self, items: Any, index: Any) -> Any:
        return self.call_c("PyTuple_GetItem", OBJECT, items, index)

    def _constant(self, value: Any) -> Any:
        index = next(k for k, item in enumerate(self._constants) if item is value)
        return self._item(self._self, I64(index))

    def _field(self, value: Any, offset: int, kind: Any) -> Any:
        b = self.builder
        return b.load(b.bitcast(b.gep(value, [I64(abi.HEAD + offset)]), kind.as_pointer()))

    def _is_any(self, value: Any, *choices: Any) -> Any:
        found = cgutils.false_bit
        for choice in choices:
            found = self.builder.or_(found, self.builder.icmp_unsigned("==", value, choice))
        return found

    def _has_class(self, value: Any, *classes: type) -> Any:
        return self._is_any(self._field(value, abi.TYPE, OBJECT), *map(self._constant, classes))

    def require(self, *conditions: Any) -> None:
        """Go on only if all conditions hold."""
        holds = cgutils.true_bit
        for condition in conditions:
            holds = self.builder.and_(holds, condition)
        rest = self.builder.append_basic_block()
        self.builder.cbranch(holds, rest, self._mismatch)
        self.builder.position_at_end(rest)

    def _check_array(self, value: Any, kind: ArrayType) -> None:
        b = self.builder
        self.require(self._has_class(value, np.ndarray))
        dtype = self._field(value, abi.ARRAY_DTYPE, OBJECT)
        numbers = [I32(each.num) for each in _dtypes_named(kind.dtype)]
        mask, wanted = _LAYOUTS[kind.layout]
        if kind.is_writeable:
            wanted |= abi.WRITEABLE
        flags = b.and_(self._field(value, abi.ARRAY_FLAGS, I32), I32(mask | abi.WRITEABLE))
        self.require(
            self._is_any(self._field(dtype, abi.DTYPE_NUMBER, I32), *numbers),
            b.not_(self._is_any(self._field(dtype, abi.DTYPE_BYTE_ORDER, I8), I8(abi.SWAPPED))),
            self._is_any(self._field(value, abi.ARRAY_NDIM, I32), I32(kind.ndim)),
            self._is_any(flags, I32(wanted)),
        )

    def _array(self, value: Any, kind: ArrayType) -> Any:
        def per_axis(offset: int) -> list[Any]:
            table = self._field(value, offset, I64.as_pointer())
            return [self.builder.load(self.builder.gep(table, [I64(k)])) for k in range(kind.ndim)]

        self._check_array(value, kind)
        array = self.context.make_array(numba_type(kind))(self.context, self.builder)
        self.context.populate_array(
            array,
            data=self._field(value, abi.ARRAY_DATA, array.data.type),
            shape=per_axis(abi.ARRAY_SHAPE),
            strides=per_axis(abi.ARRAY_STRIDES),
            itemsize=I64(np.dtype(kind.dtype).itemsize),
            meminfo=None,  # the caller keeps the array alive
        )
        return array._getvalue()

    def _python_integer(self, value: Any, is_signed: bool) -> Any:
        self.require(self._has_class(value, int))
        overflow = cgutils.alloca_once(self.builder, I32)
        signed = self.call_c("PyLong_AsLongLongAndOverflow", I64, value, overflow)
        self.require(self._is_any(self.builder.load(overflow), I32(0 if is_signed else 1)))
        return signed if is_signed else self.call_c("PyLong_AsUnsignedLongLongMask", I64, value)

    def _python_number(self, value: Any, name: str, place: Any) -> None:
        if name == "bool":
            self.require(self._is_any(value, self._constant(True), self._constant(False)))
            self.builder.store(self._is_any(value, self._constant(True)), place)
        elif name == "float64":
            self.require(self._has_class(value, float))
            self.builder.store(self.call_c("PyFloat_AsDouble", ir.DoubleType(), value), place)
        elif name in ("int64", "uint64"):
            self.builder.store(self._python_integer(value, name == "int64"), place)
        else:
            self.require(cgutils.false_bit)

    def _number(self, value: Any, name: str, place: Any) -> None:
        model = self.context.data_model_manager[numba_type(name)]
        is_numpys = self._has_class(value, *(dtype.type for dtype in _dtypes_named(name)))
        with self.builder.if_else(is_numpys) as (numpys, pythons):
            with numpys:
                stored = self._field(value, abi.SCALAR_VALUE, model.get_data_type())
                self.builder.store(model.from_data(self.builder, stored), place)
            with pythons:
                self._python_number(value, name, place)

    def _tuple(self, value: Any, kind: TupleType, place: Any) -> None:
        b = self.builder
        length = I64(len(kind.items))
        self.require(self._has_class(value, kind.cls))
        self.require(self._is_any(self.call_c("PyTuple_Size", I64, value), length))
        if len(kind.items) > 1 and len(set(kind.items)) == 1:  # a loop is quicker to compile
            with cgutils.for_range(b, length) as loop:
                item_place = b.gep(place, [I64(0), loop.index])
                self.read(self._item(value, loop.index), kind.items[0], item_place)
        else:
            for k, item in enumerate(kind.items):
                self.read(self._item(value, I64(k)), item, b.gep(place, [I32(0), I32(k)]))

    def read(self, value: Any, kind: Type, place: Any) -> None:
        """Store Numba's form of a Python object."""
        if isinstance(kind, TupleType):
            self._tuple(value, kind, place)
        elif isinstance(kind, ArrayType):
            self.builder.store(self._array(value, kind), place)
        elif kind == "none":
            self.require(self._is_any(value, self._constant(None)))
        else:
            self._number(value, kind, place)
