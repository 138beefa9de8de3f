"""Vector instructions for kernels. LLVM maps them to whatever registers the processor has.

A `Block` is one or more vectors of LANES numbers, held in registers. A `Pointer` is a place in a
contiguous array, and can be indexed from there on. Nothing here checks bounds.
"""

from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

Block: TypeAlias = Any
Pointer: TypeAlias = Any

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_POINTER = types.CPointer(types.float64)


class _BlockType(types.Type):
    def __init__(self, vectors: int) -> None:
        self.vectors = vectors
        super().__init__(f"Block{vectors}")


@register_model(_BlockType)
class _Registers(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BlockType) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.vectors))


@intrinsic
def row_at(context: Any, array: Any, row: Any, column: Any) -> Any:
    """A pointer to array[row, column]. A vector counts as one row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = context.make_array(array)(context, builder, arguments[0])
        width = builder.extract_value(fields.shape, array.ndim - 1)
        offset = builder.add(builder.mul(arguments[1], width), arguments[2])
        return builder.gep(fields.data, [offset])

    return (_POINTER(array, types.intp, types.intp), generate) if array.layout == "C" else None


@intrinsic(prefer_literal=True)
def zeros(context: Any, vectors: Any) -> Any:
    """A block of this many vectors, which must be a constant."""
    kind = _BlockType(vectors.literal_value)
    return kind(vectors), lambda context, *_: context.get_constant_null(kind)


@intrinsic
def load(context: Any, like: Any, source: Any, offset: Any) -> Any:
    """The block at source[offset], of the size of `like`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = _places(builder, arguments[1], arguments[2], like.vectors)
        return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])

    return like(like, _POINTER, types.intp), generate


@intrinsic
def store(context: Any, block: Any, target: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for index, place in enumerate(_places(builder, arguments[1], arguments[2], block.vectors)):
            builder.store(builder.extract_value(arguments[0], index), place, align=8)

    return types.void(block, _POINTER, types.intp), generate


@intrinsic
def multiply_add(context: Any, factor: Any, block: Any, addend: Any) -> Any:
    """factor × block + addend, where the factor is a number or a block."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        if factor == block:
            factors = cgutils.unpack_tuple(builder, arguments[0])
        else:
            first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
            factors = [_shuffled(builder, first, first, [0] * LANES)] * block.vectors
        others = (cgutils.unpack_tuple(builder, argument) for argument in arguments[1:])
        results = [builder.call(fused, terms) for terms in zip(factors, *others, strict=True)]
        return cgutils.pack_array(builder, results)

    return block(block if factor == block else types.float64, block, block), generate


@intrinsic
def total(context: Any, block: Any) -> Any:
    """The sum of a block's numbers, always in the same order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, *others = cgutils.unpack_tuple(builder, arguments[0])
        for other in others:
            vector = builder.fadd(vector, other)
        for half in (4, 2, 1):
            partners = [lane ^ half for lane in range(LANES)]
            vector = builder.fadd(vector, _shuffled(builder, vector, vector, partners))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(block), generate


@intrinsic(prefer_literal=True)
def transpose_tile(
    context: Any, source: Any, source_width: Any, target: Any, target_width: Any, mirror: Any
) -> Any:
    """Transpose LANES × LANES numbers. With a constant `mirror`, keep the lower triangle too."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def rows(start: Any, width: Any) -> list[Any]:
            offsets = (builder.mul(width, width.type(row)) for row in range(LANES))
            return [_places(builder, start, offset, 1)[0] for offset in offsets]

        half = LANES // 2
        zipped = [lane // 2 + lane % 2 * LANES for lane in range(2 * LANES)]
        given = tile = [builder.load(place, align=8) for place in rows(*arguments[:2])]
        for _ in range(3):  # Three perfect shuffles of the 64 numbers swap row and column.
            tile = [
                _shuffled(builder, tile[row], tile[row + half], lanes)
                for row in range(half)
                for lanes in (zipped[:LANES], zipped[LANES:])
            ]
        for row, place in enumerate(rows(*arguments[2:4])):
            kept = row if mirror.literal_value else 0
            lanes = [lane + LANES * (lane >= kept) for lane in range(LANES)]
            builder.store(_shuffled(builder, given[row], tile[row], lanes), place, align=8)

    return types.void(_POINTER, types.intp, _POINTER, types.intp, mirror), generate


def _places(builder: Any, start: Any, offset: Any, vectors: int) -> list[Any]:
    first = builder.bitcast(builder.gep(start, [offset]), _VECTOR.as_pointer())
    return [builder.gep(first, [offset.type(index)]) for index in range(vectors)]


def _shuffled(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(lanes))
