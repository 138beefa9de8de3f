"""A number type for kernels that holds `WIDTH` floats and computes on all of them at once.

Loops of this length are too short for the compiler to turn into SIMD with any gain.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from testbed.core.arrays import Floats

WIDTH = 16
_IR_TYPE = ir.VectorType(ir.DoubleType(), WIDTH)
_INSTRUCTIONS = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("differentiator_vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IR_TYPE))


def vectors(*shape: int) -> Floats:
    """Zeros (*shape, WIDTH), placed so that no vector lies across more cache lines than it must."""
    size = math.prod(shape) * WIDTH
    room = np.zeros(size + WIDTH)
    start = -room.ctypes.data // room.itemsize % WIDTH
    return room[start : start + size].reshape(*shape, WIDTH)


@intrinsic
def load(context: Any, array: Any, index: Any) -> Any:
    """`array[index]`, of a contiguous array whose last axis is `WIDTH` long."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR(array, index), generate


@intrinsic
def store(context: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`, for a vector or a float."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(_spread(builder, arguments[2]), address, align=8)

    return types.void(array, index, _operand(value)), generate


@intrinsic
def spread(context: Any, value: Any) -> Any:
    """The vector that holds one float throughout."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, arguments[0])

    return _VECTOR(types.float64), generate


def _operand(kind: Any) -> Any:
    return _VECTOR if kind == _VECTOR else types.float64


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _IR_TYPE:
        return value
    first = builder.insert_element(_IR_TYPE(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[0], arguments[1]
    array = context.make_array(kind)(context, builder, arguments[0])
    indices = cgutils.unpack_tuple(builder, index) if kind.ndim > 2 else [index]
    indices.append(context.get_constant(types.intp, 0))
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _IR_TYPE.as_pointer())


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            return _VECTOR(_operand(left), _operand(right)) if _VECTOR in (left, right) else None

        return result

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, x) for x in arguments))

    for pair in ((_VECTOR, _VECTOR), (_VECTOR, types.float64), (types.float64, _VECTOR)):
        lower_builtin(operation, *pair)(generate)


for _operation, _instruction in _INSTRUCTIONS.items():
    _define(_operation, _instruction)
