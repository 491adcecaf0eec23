"""`Lanes`: one float32 per sampled future, held in vector registers and computed on all at once."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rework_env.kernel.compiler.struct_access import item_pointer

LANES = 64
Lanes = Any  # exists only inside compiled code

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, vector: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(indices)), indices))


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors: a plain number stands in every lane."""

    def spread(number: Any, kind: Any) -> Any:
        single = context.cast(builder, number, kind, types.float32)
        return _shuffle(builder, builder.insert_element(_VECTOR(None), single, _INDEX(0)), [0] * LANES)

    pairs = zip(arguments, signature.args, strict=True)
    return [value if kind == _lanes else spread(value, kind) for value, kind in pairs]


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Callable[..., Any]:
        return lambda left, right=None: _lanes if left == _lanes else None

    @lower_builtin(function, _LanesType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, arguments))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def _row_pointer(context: Any, builder: Any, arguments: Any) -> Any:
    first = item_pointer(context, builder, arguments[0], [arguments[1], ir.IntType(64)(0)])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing_context: Any, grid: Any, row: Any) -> Any:
    """A row of a float32 grid that is `LANES` wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, arguments), align=4)

    return _lanes(grid, types.int64), generate


@intrinsic
def load_from(typing_context: Any, grid: Any, row: Any, column: Any) -> Any:
    """From any column on, of a grid that is wider."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = item_pointer(context, builder, arguments[0], list(arguments[1:]))
        return builder.load(builder.bitcast(first, _VECTOR.as_pointer()), align=4)

    return _lanes(grid, types.int64, types.int64), generate


@intrinsic
def store(typing_context: Any, grid: Any, row: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, arguments), align=4)
        return context.get_dummy_value()

    return types.none(grid, types.int64, _lanes), generate


@intrinsic
def everywhere(typing_context: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), lambda *call: _vectors(*call)[0]


def _selector(comparison: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = _vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)

    return generate


@intrinsic
def maximum(typing_context: Any, left: Any, right: Any) -> Any:
    return _lanes(left, right), _selector(">")


@intrinsic
def minimum(typing_context: Any, left: Any, right: Any) -> Any:
    return _lanes(left, right), _selector("<")


@intrinsic
def where_above(typing_context: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if `left > right`, and `otherwise` if not."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _lanes(_lanes, _lanes, _lanes, _lanes), generate


@intrinsic
def mean(typing_context: Any, values: Any) -> Any:
    """The mean over the lanes, summed in a fixed order so that every processor gets the same bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        while (half := vector.type.count // 2) >= 1:
            low, high = list(range(half)), list(range(half, 2 * half))
            vector = builder.fadd(_shuffle(builder, vector, low), _shuffle(builder, vector, high))
        total = builder.fpext(builder.extract_element(vector, _INDEX(0)), ir.DoubleType())
        return builder.fmul(total, ir.DoubleType()(1 / LANES))

    return types.float64(_lanes), generate
