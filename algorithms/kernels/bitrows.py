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
from numba.extending import intrinsic, models, overload, register_model

from algorithms.arrays import Words

ROW_WORDS = 8
ROW_BITS = 64 * ROW_WORDS

Row = Any

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, ROW_WORDS)
_EMPTY = ir.Constant(_VECTOR, [0] * ROW_WORDS)


def new_rows(*shape: int) -> Words:
    """A table of rows with no bit set. Each row has its own cache line."""
    size = math.prod(shape) * ROW_WORDS
    words = np.zeros(size + ROW_WORDS, np.uint64)
    skip = -words.ctypes.data % (8 * ROW_WORDS) // 8
    return words[skip : skip + size].reshape(*shape, ROW_WORDS)


class _RowType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="BitRow")


class _RowModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, _VECTOR)


register_model(_RowType)(_RowModel)
_ROW, _INT = _RowType(), types.int64


def _instruction(result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """A function of one or two values that compiles to the code from ``emit(builder, *values)``."""
    typed = result(*operands), lambda context, builder, signature, values: emit(builder, *values)
    return intrinsic((lambda context, a: typed) if len(operands) == 1 else (lambda context, a, b: typed))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [values[1]])


def _load(typing_context: Any, table: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _ROW(table, _INT), emit


def _store(typing_context: Any, table: Any, index: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(table, _INT, _ROW), emit


def _no_bits(typing_context: Any) -> Any:
    return _ROW(), lambda *_: _EMPTY


def _occupied_words(builder: Any, row: Any) -> Any:
    nonzero = builder.icmp_unsigned("!=", row, _EMPTY)
    return builder.zext(builder.bitcast(nonzero, ir.IntType(ROW_WORDS)), _WORD)


# load(table, index) and store(table, index, row) number the rows of the whole table, whatever its shape.
load = intrinsic(_load)
store = intrinsic(_store)
no_bits = intrinsic(_no_bits)
# Bit i of the result is set if word i of the row is not zero.
occupied_words = _instruction(_INT, (_ROW,), _occupied_words)
word_of = _instruction(_INT, (_ROW, _INT), ir.IRBuilder.extract_element)
count_bits = _instruction(_INT, (_INT,), ir.IRBuilder.ctpop)
lowest_bit = _instruction(_INT, (_INT,), lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))


def _define_operators() -> None:
    def binary(symbol: Any, emit: Callable[..., Any]) -> None:
        operation = _instruction(_ROW, (_ROW, _ROW), emit)
        overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if a == b == _ROW else None)

    for symbol, in_place, emit in (
        (operator.and_, operator.iand, ir.IRBuilder.and_),
        (operator.or_, operator.ior, ir.IRBuilder.or_),
        (operator.xor, operator.ixor, ir.IRBuilder.xor),
    ):
        binary(symbol, emit)
        binary(in_place, emit)
    invert = _instruction(_ROW, (_ROW,), ir.IRBuilder.not_)
    overload(operator.invert)(lambda a: (lambda a: invert(a)) if a == _ROW else None)


_define_operators()
