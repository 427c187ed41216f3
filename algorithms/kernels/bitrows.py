"""Rows of 512 bits, which kernels can use like numbers. LLVM puts them in the vector registers of the CPU.

Rows support ``&``, ``|``, ``^`` and ``~``. Apart from ``new_rows``, the functions here work only in kernels.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from algorithms.arrays import Words

ROW_WORDS = 8
ROW_BITS = 64 * ROW_WORDS

Row = Any

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, ROW_WORDS)


def new_rows(*shape: int) -> Words:
    """A table of rows with no bit set. Each row has its own cache line."""
    size = math.prod(shape) * ROW_WORDS
    words = np.zeros(size + ROW_WORDS, np.uint64)
    skip = -words.ctypes.data % (8 * ROW_WORDS) // 8
    return words[skip : skip + size].reshape(*shape, ROW_WORDS)


def instruction(result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """A function of one or two values that compiles to the code from ``emit(builder, *values)``."""
    typed = result(*operands), lambda context, builder, signature, values: emit(builder, *values)
    return intrinsic((lambda context, a: typed) if len(operands) == 1 else (lambda context, a, b: typed))


def vector_type(name: str, vector: Any) -> tuple[Any, Any, Any, Any]:
    """Teach Numba an LLVM vector. Returns its type, and functions that load a row, store one, and make zeros.

    ``load(table, index)`` and ``store(table, index, row)`` number the rows of the whole table, whatever its shape.
    """
    row_type = _VectorType(name, vector)

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table = context.make_array(signature.args[0])(context, builder, values[0])
        if context.enable_boundscheck:
            table_bytes = builder.mul(table.nitems, table.itemsize)
            rows = builder.udiv(table_bytes, _WORD(context.get_abi_sizeof(vector)))
            cgutils.do_boundscheck(context, builder, values[1], rows)
        return builder.gep(builder.bitcast(table.data, vector.as_pointer()), [values[1]])

    def emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, signature, values), align=8)

    def emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (
        row_type,
        intrinsic(lambda context, table, index: (row_type(table, _INT), emit_load)),
        intrinsic(lambda context, table, index, row: (types.void(table, _INT, row_type), emit_store)),
        intrinsic(lambda context: (row_type(), lambda *_: ir.Constant(vector, None))),
    )


def define_operator(row_type: Any, symbols: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Give two rows of a type an operator, such as ``|`` and ``|=``."""
    operation = instruction(row_type, (row_type, row_type), emit)
    for symbol in symbols:
        overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if a == b == row_type else None)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, vector: Any) -> None:
        super().__init__(name)
        self.vector = vector


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, row_type.vector)


def _occupied_words(builder: Any, row: Any) -> Any:
    nonzero = builder.icmp_unsigned("!=", row, ir.Constant(_VECTOR, None))
    return builder.zext(builder.bitcast(nonzero, ir.IntType(ROW_WORDS)), _WORD)


register_model(_VectorType)(_VectorModel)
_INT = types.int64
_ROW, load, store, no_bits = vector_type("BitRow", _VECTOR)
# Bit i of the result is set if word i of the row is not zero.
occupied_words = instruction(_INT, (_ROW,), _occupied_words)
word_of = instruction(_INT, (_ROW, _INT), ir.IRBuilder.extract_element)
count_bits = instruction(_INT, (_INT,), ir.IRBuilder.ctpop)
lowest_bit = instruction(_INT, (_INT,), lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))
define_operator(_ROW, (operator.and_, operator.iand), ir.IRBuilder.and_)
define_operator(_ROW, (operator.or_, operator.ior), ir.IRBuilder.or_)
define_operator(_ROW, (operator.xor, operator.ixor), ir.IRBuilder.xor)
_invert = instruction(_ROW, (_ROW,), ir.IRBuilder.not_)
overload(operator.invert)(lambda a: (lambda a: _invert(a)) if a == _ROW else None)
