"""Lets a kernel take a named tuple by reference.

Numba would pass every word of every array in it to each helper, and spend most of its compile
time on that. Here the tuple is laid out once as a table of 64-bit words, which never changes
while a kernel runs, and helpers pass the table's address.
"""

import hashlib
import struct
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORD = ir.IntType(64)
_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}


class Reference:
    """A named tuple of numbers, contiguous arrays and other such tuples, for one kernel call."""

    def __init__(self, values: Any) -> None:
        words: list[int] = []
        self._numba_type_ = _reference_type(_lay_out(values, words))
        self._table = np.array(words, np.int64)
        self.address = self._table.ctypes.data


def _lay_out(values: Any, words: list[int]) -> tuple[Any, ...]:
    """Append the tuple's words. Returns each field's name, position and kind."""
    fields, start = [], len(words)
    for name, value in zip(values._fields, values, strict=True):
        position, kind = len(words) - start, type(value)
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous, name
            words += value.ctypes.data, *value.shape
            fields.append((name, position, (value.dtype, value.ndim, value.flags.writeable)))
        elif isinstance(value, tuple):
            fields.append((name, position, _reference_type(_lay_out(value, words))))
        else:
            words += struct.unpack("q", struct.pack("d" if kind is float else "q", value))
            fields.append((name, position, _SCALARS[kind]))
    return tuple(fields)


class _ReferenceType(types.Type):
    def __init__(self, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        super().__init__("Reference" + hashlib.sha256(repr(fields).encode()).hexdigest()[:12])


@cache
def _reference_type(fields: tuple[Any, ...]) -> _ReferenceType:
    def numba_type(kind: Any) -> Any:
        if not isinstance(kind, tuple):
            return kind
        return types.Array(from_dtype(kind[0]), kind[1], "C", readonly=not kind[2])

    return _ReferenceType({name: (position, numba_type(kind)) for name, position, kind in fields})


@register_model(_ReferenceType)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_ReferenceType)
def _unbox(kind: Any, reference: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(reference, "address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _WORD.as_pointer()))


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _ReferenceType

    def generic_resolve(self, kind: _ReferenceType, name: str) -> Any:
        return kind.fields[name][1] if name in kind.fields else None


@lower_getattr_generic(_ReferenceType)
def _field(context: Any, builder: Any, owner: _ReferenceType, table: Any, name: str) -> Any:
    position, kind = owner.fields[name]

    def word(offset: int, as_type: Any = _WORD) -> Any:
        place = builder.gep(table, [_WORD(position + offset)], inbounds=True)
        value = builder.load(builder.bitcast(place, as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _ReferenceType):
        return builder.gep(table, [_WORD(position)], inbounds=True)
    if kind == types.boolean:
        return builder.trunc(word(0), ir.IntType(1))
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array, entry = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(entry))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = word(0, entry.as_pointer())
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()
