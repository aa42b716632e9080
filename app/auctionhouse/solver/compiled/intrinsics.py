"""Vector arithmetic and raw memory access, which Numba does not offer.

A tableau column is a few vectors long, too short for LLVM to vectorise by itself. It does turn these
operations into whatever instructions the processor has.
"""

# mypy: allow-untyped-calls

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from auctionhouse.solver.compiled.compiling import CHECK_BOUNDS
from auctionhouse.solver.program import Floats

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE = ir.IntType(32)
_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType()


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line."""
    array = np.zeros(size + 8)
    start = -array.ctypes.data % 64 // 8
    return array[start : start + size]


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = (
        array if isinstance(kind, types.CPointer) else context.make_array(kind)(context, builder, array).data
    )
    return builder.gep(data, [index], inbounds=True)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_LANE, LANES), order))


def _lanewise(emit: Callable[..., Any]) -> Any:
    def operation(typing: Any, left: Any, right: Any) -> Any:
        return _vector(left, right), lambda context, builder, signature, values: emit(builder, *values)

    return _intrinsic(operation)


def _across_lanes(emit: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves = emit(builder, values[0], _shuffled(builder, values[0], [2, 3, 0, 1]))
        whole = emit(builder, halves, _shuffled(builder, halves, [1, 0, 3, 2]))
        return builder.extract_element(whole, _LANE(0))

    def operation(typing: Any, vector: Any) -> Any:
        return types.float64(vector), generate

    return _intrinsic(operation)


def _add(builder: Any, left: Any, right: Any) -> Any:
    return builder.fadd(left, right, flags=["contract"])


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


add = _lanewise(_add)
subtract = _lanewise(lambda builder, left, right: builder.fsub(left, right, flags=["contract"]))
multiply = _lanewise(lambda builder, left, right: builder.fmul(left, right, flags=["contract"]))
smaller = _lanewise(_smaller)
larger = _lanewise(
    lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right)
)
total: Callable[[Any], float] = _across_lanes(_add)
least: Callable[[Any], float] = _across_lanes(_smaller)


@_intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), values[0], _LANE(0))
        return _shuffled(builder, first, [0] * LANES)

    return _vector(types.float64), generate


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _vector(array, types.intp), generate


@_intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1])
        builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, vector), generate


@_intrinsic
def copy_words(typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy `count` words of eight bytes between arrays of any type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target_address = _address(context, builder, target, values[0], values[1])
        source_address = _address(context, builder, source, values[2], values[3])
        cgutils.raw_memcpy(builder, target_address, source_address, values[4], 8)
        return context.get_dummy_value()

    return types.none(target, types.intp, source, types.intp, types.intp), generate


@_intrinsic
def tagged(typing: Any, number: Any, tag: Any, mask: Any) -> Any:
    """The number with a tag in its lowest bits, so that a minimum also tells where it came from."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        high = builder.and_(builder.bitcast(values[0], values[2].type), builder.not_(values[2]))
        return builder.bitcast(builder.or_(high, values[1]), ir.DoubleType())

    return types.float64(types.float64, types.int64, types.int64), generate


@_intrinsic
def tag_of(typing: Any, number: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.and_(builder.bitcast(values[0], values[1].type), values[1])

    return types.int64(types.float64, types.int64), generate


@_intrinsic
def short_loops(typing: Any) -> Any:
    """Keep LLVM from unrolling the calling function's loops, which costs more than they take."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), generate


@_intrinsic
def with_pointers(typing: Any, state: Any) -> Any:
    """The named tuple with its number arrays as bare pointers, unless Numba is to check bounds."""

    def bare(kind: Any) -> Any:
        numeric = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Number)
        return types.CPointer(kind.dtype) if numeric and not CHECK_BOUNDS else kind

    result = types.NamedTuple([bare(kind) for kind in state], state.instance_class)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        members = [
            member if bare(kind) == kind else context.make_array(kind)(context, builder, member).data
            for kind, member in zip(state, cgutils.unpack_tuple(builder, values[0]), strict=True)
        ]
        return context.make_tuple(builder, result, members)

    return result(state), generate
