"""`Lanes`: one float32 for each sampled scenario, held in vector registers and computed on all at once.

Lanes can be added to, subtracted from and multiplied by other lanes or by a plain number, which then stands in every
lane. The lanes must be on the left. Each function comes with its instructions, as `intrinsics.py` explains.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from rework_env.kernel.compiler.intrinsics import AS_PASSED, INT32, INT64, broadcast, instructions_for, shuffle
from rework_env.kernel.compiler.struct_access import item_pointer
from rework_env.kernel.compiler.structs import Float32Grid

LANES = 64  # one for each scenario of a sample

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ALIGNMENT = 4  # bytes: a vector may begin at any float of a grid


class Lanes:
    """The Python form. In compiled code there is no object, only the vector."""

    def __init__(self, values: Any) -> None:
        self.values = np.full(LANES, values, dtype=np.float32)

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return Lanes(self.values + _values(other))

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return Lanes(self.values - _values(other))

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return Lanes(self.values * _values(other))


def _values(operand: Lanes | float) -> Any:
    return operand.values if isinstance(operand, Lanes) else np.float32(operand)


class _LanesType(types.Type):
    pass


_LANES_TYPE = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    vectors = []
    for value, kind in zip(arguments, signature.args, strict=True):
        if kind == _LANES_TYPE:
            vectors.append(value)
        else:
            vectors.append(broadcast(builder, _VECTOR, context.cast(builder, value, kind, types.float32)))
    return vectors


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Callable[..., Any]:
        return lambda left, right=None: _LANES_TYPE if left == _LANES_TYPE else None

    @lower_builtin(function, _LanesType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*_as_vectors(context, builder, signature, arguments))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def _vector_pointer(context: Any, builder: Any, grid: Any, row: Any, column: Any) -> Any:
    return builder.bitcast(item_pointer(context, builder, grid, [row, column]), _VECTOR.as_pointer())


def load(grid: Float32Grid, row: int) -> Lanes:
    """A row of a grid that is `LANES` wide."""
    return Lanes(grid[row])


@instructions_for(load, AS_PASSED, types.int64, gives=_LANES_TYPE)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    grid, row = arguments
    return builder.load(_vector_pointer(context, builder, grid, row, INT64(0)), align=_ALIGNMENT)


def load_from(grid: Float32Grid, row: int, column: int) -> Lanes:
    """The `LANES` numbers from a column on, in a row of a wider grid."""
    return Lanes(grid[row, column : column + LANES])


@instructions_for(load_from, AS_PASSED, types.int64, types.int64, gives=_LANES_TYPE)
def _load_from(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    grid, row, column = arguments
    return builder.load(_vector_pointer(context, builder, grid, row, column), align=_ALIGNMENT)


def store(grid: Float32Grid, row: int, lanes: Lanes) -> None:
    """Write the lanes at the beginning of a row."""
    grid[row, :LANES] = lanes.values


@instructions_for(store, AS_PASSED, types.int64, _LANES_TYPE, gives=types.none)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    grid, row, lanes = arguments
    builder.store(lanes, _vector_pointer(context, builder, grid, row, INT64(0)), align=_ALIGNMENT)
    return context.get_dummy_value()


def everywhere(number: float) -> Lanes:
    """The same number in every lane."""
    return Lanes(number)


@instructions_for(everywhere, AS_PASSED, gives=_LANES_TYPE)
def _everywhere(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _as_vectors(context, builder, signature, arguments)[0]


def where_above(left: Lanes, right: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """In each lane, `then` if `left > right`, and `otherwise` if not."""
    return Lanes(np.where(left.values > right.values, then.values, otherwise.values))


@instructions_for(where_above, _LANES_TYPE, _LANES_TYPE, _LANES_TYPE, _LANES_TYPE, gives=_LANES_TYPE)
def _where_above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right, then, otherwise = arguments
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


def maximum(left: Lanes | float, right: Lanes | float) -> Lanes:
    """The greater of the two in each lane."""
    return Lanes(np.where(_values(left) > _values(right), _values(left), _values(right)))


@instructions_for(maximum, AS_PASSED, AS_PASSED, gives=_LANES_TYPE)
def _maximum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right = _as_vectors(context, builder, signature, arguments)
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def minimum(left: Lanes | float, right: Lanes | float) -> Lanes:
    """The lesser of the two in each lane."""
    return Lanes(np.where(_values(left) < _values(right), _values(left), _values(right)))


@instructions_for(minimum, AS_PASSED, AS_PASSED, gives=_LANES_TYPE)
def _minimum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right = _as_vectors(context, builder, signature, arguments)
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def mean(lanes: Lanes) -> float:
    """The mean over the lanes. Halves are added to each other, so that every processor gets the same bits."""
    sums = lanes.values
    while len(sums) > 1:
        half = len(sums) // 2
        sums = sums[:half] + sums[half:]
    return np.float64(sums[0]) / LANES


@instructions_for(mean, _LANES_TYPE, gives=types.float64)
def _mean(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    sums = arguments[0]
    while sums.type.count > 1:
        half = sums.type.count // 2
        low = shuffle(builder, sums, sums, range(half))
        high = shuffle(builder, sums, sums, range(half, 2 * half))
        sums = builder.fadd(low, high)
    total = builder.fpext(builder.extract_element(sums, INT32(0)), ir.DoubleType())
    return builder.fmul(total, ir.DoubleType()(1 / LANES))
