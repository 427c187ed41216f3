"""Rows of 32-bit integers, which kernels can add and compare in one step, like the rows of ``bitrows``.

Each number has a lane of the row. The functions here work only in kernels.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from algorithms.kernels.bitrows import define_operator, instruction, vector_type

LANES = 16

_VECTOR = ir.VectorType(cgutils.int32_t, LANES)
_ROW, load, store, _ = vector_type("IntRow", _VECTOR)


def _emit_max(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed(">", one, other), one, other)


def _emit_min(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


def _emit_filled(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), builder.trunc(number, cgutils.int32_t), cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, _VECTOR(None))


def _emit_highest(builder: Any, row: Any) -> Any:
    kind = ir.FunctionType(cgutils.int32_t, [_VECTOR])
    highest = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.smax.v{LANES}i32")
    return builder.sext(builder.call(highest, [row]), ir.IntType(64))


def _emit_equal(builder: Any, one: Any, other: Any) -> Any:
    return builder.zext(
        builder.bitcast(builder.icmp_signed("==", one, other), ir.IntType(LANES)), ir.IntType(64)
    )


larger = instruction(_ROW, (_ROW, _ROW), _emit_max)
smaller = instruction(_ROW, (_ROW, _ROW), _emit_min)
filled = instruction(_ROW, (types.int64,), _emit_filled)
highest_lane = instruction(types.int64, (_ROW,), _emit_highest)
# Bit i of the result is set if the two rows are equal in lane i.
equal_lanes = instruction(types.int64, (_ROW, _ROW), _emit_equal)
define_operator(_ROW, (operator.add, operator.iadd), ir.IRBuilder.add)
define_operator(_ROW, (operator.sub, operator.isub), ir.IRBuilder.sub)
