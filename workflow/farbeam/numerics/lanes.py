"""Short vectors of single-precision numbers for compiled code.

A loop that reads a table at scattered places does not vectorise by itself. With each entry's numbers side by
side in memory, these functions work on all of them in one instruction.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

# Callers leave out the first argument, which Numba's own annotations do not know.
intrinsic: Any = extending.intrinsic

_FLAGS = ("contract", "reassoc", "nsz")
_INT32 = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"Lanes({count})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), kind.count))


def _pointer(context: Any, builder: Any, array_kind: Any, arguments: Any, kind: _Lanes) -> Any:
    array, index = arguments[:2]
    data = context.make_array(array_kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(kind).as_pointer())


def _loader(count: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_pointer(context, builder, array, arguments, signature.return_type), align=4)

        return (_Lanes(count)(array, types.intp), code) if array.dtype == types.float32 else None

    return load


# From a contiguous array, starting at an index of its flat form. No bound is checked.
load_8, load_16 = _loader(8), _loader(16)


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, arguments, lanes), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.intp, lanes), code) if array.dtype == types.float32 else None


def _product(builder: Any, lanes: Any, factor: Any) -> Any:
    if factor.type != lanes.type:
        first = builder.insert_element(ir.Constant(lanes.type, None), factor, _INT32(0))
        factor = builder.shuffle_vector(
            first, first, ir.Constant(ir.VectorType(_INT32, lanes.type.count), None)
        )
    return builder.fmul(lanes, factor, flags=_FLAGS)


@intrinsic
def times(_: Any, lanes: Any, factor: Any) -> Any:
    """Here and in `plus`, the factor is one number or as many lanes."""
    kind = lanes if factor == lanes else types.float32
    return lanes(lanes, kind), lambda _, builder, __, arguments: _product(builder, *arguments)


@intrinsic
def plus(_: Any, total: Any, lanes: Any, factor: Any) -> Any:
    """total + lanes × factor."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(arguments[0], _product(builder, *arguments[1:]), flags=_FLAGS)

    return lanes(lanes, lanes, lanes if factor == lanes else types.float32), code


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    return types.float32(lanes, types.intp), lambda _, builder, __, each: builder.extract_element(*each)
