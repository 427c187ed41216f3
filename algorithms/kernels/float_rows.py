"""Rows of 64 floats, which kernels can add and divide in one step, like the rows of ``bitrows``.

Apart from ``new_float_rows``, the functions here work only in kernels.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from algorithms.kernels.bitrows import ROW_WORDS, define_operator, instruction, new_rows, vector_type

ROW_FLOATS = 64

FloatRows = NDArray[np.float32]

_VECTOR = ir.VectorType(ir.FloatType(), ROW_FLOATS)
_ROW, load_floats, store_floats, zeros = vector_type("FloatRow", _VECTOR)


def new_float_rows(count: int) -> FloatRows:
    """A table of rows that are all zero."""
    return new_rows(count, ROW_FLOATS // (2 * ROW_WORDS)).view(np.float32).reshape(count, ROW_FLOATS)


def _only(builder: Any, row: Any, word: Any) -> Any:
    mask = builder.bitcast(word, ir.VectorType(ir.IntType(1), ROW_FLOATS))
    return builder.select(mask, row, ir.Constant(_VECTOR, None))


def _total(builder: Any, row: Any) -> Any:
    """Adds halves, so that the result is the same on every CPU."""
    width = ROW_FLOATS
    while width := width // 2:
        places = (
            ir.Constant(ir.VectorType(cgutils.int32_t, width), list(range(at, at + width)))
            for at in (0, width)
        )
        row = builder.fadd(*(builder.shuffle_vector(row, row, half) for half in places))
    return builder.extract_element(row, cgutils.int32_t(0))


# only(row, word) keeps entry i if bit i of the word is set, and ones(word) has a 1 there. All others are 0.
only = instruction(_ROW, (_ROW, types.uint64), _only)
ones = instruction(
    _ROW,
    (types.uint64,),
    lambda builder, word: _only(builder, ir.Constant(_VECTOR, [1.0] * ROW_FLOATS), word),
)
total = instruction(types.float32, (_ROW,), _total)
define_operator(_ROW, (operator.add, operator.iadd), ir.IRBuilder.fadd)
define_operator(_ROW, (operator.truediv,), ir.IRBuilder.fdiv)
