"""Vector instructions in place of branches: a test of 64 packed numbers at once, and a short sorted list."""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rework_env.kernel.compiler.struct_access import item_pointer

BLOCK = 64
SHORT, NOTHING = 32, 2**31 - 1  # the length of a sorted list, and what fills it up
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK)
_LIST = ir.VectorType(ir.IntType(32), SHORT)


def _shuffle(builder: Any, left: Any, right: Any, indices: Iterable[int]) -> Any:
    chosen = list(indices)
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(chosen))(chosen))


def _everywhere(builder: Any, kind: Any, number: Any) -> Any:
    single = builder.insert_element(kind(None), number, ir.IntType(32)(0))
    return _shuffle(builder, single, single, [0] * kind.count)


@intrinsic
def lowest_bit(typing_context: Any, bits: Any) -> Any:
    """Its position; 64 if there is none."""
    return types.int64(types.int64), lambda context, builder, signature, own: builder.cttz(own[0], ir.IntType(1)(0))


@intrinsic
def those_that_fit(typing_context: Any, demands: Any, first: Any, free: Any, guards: Any) -> Any:
    """A bit for each of the 64 demands from `first` on that, taken from `free`, leaves all the guards standing."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(item_pointer(context, builder, arguments[0], [arguments[1]]), _VECTOR.as_pointer())
        left = builder.sub(_everywhere(builder, _VECTOR, arguments[2]), builder.load(pointer, align=8))
        cleared = builder.and_(builder.not_(left), _everywhere(builder, _VECTOR, arguments[3]))
        return builder.bitcast(builder.icmp_signed("==", cleared, _VECTOR(None)), _WORD)

    return types.int64(demands, types.int64, types.int64, types.int64), generate


def _list_pointer(context: Any, builder: Any, array: Any) -> Any:
    return builder.bitcast(item_pointer(context, builder, array, [_WORD(0)]), _LIST.as_pointer())


def _call(builder: Any, name: str, left: Any, right: Any) -> Any:
    # As a comparison and a choice, LLVM would make a masked store of this, and the next load would have to wait.
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_LIST, [_LIST] * 2), f"llvm.{name}.v{SHORT}i32"
    )
    return builder.call(function, [left, right])


@intrinsic
def insert_sorted(typing_context: Any, array: Any, number: Any) -> Any:
    """Into `SHORT` numbers of 32 bits in rising order, of which the last is lost."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, new = _list_pointer(context, builder, arguments[0]), _everywhere(builder, _LIST, arguments[1])
        old = builder.load(pointer, align=4)
        moved = _call(builder, "smax", _shuffle(builder, old, _LIST(None), [SHORT, *range(SHORT - 1)]), new)
        builder.store(_call(builder, "smin", old, moved), pointer, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int32), generate


@intrinsic
def take_least(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _list_pointer(context, builder, arguments[0])
        old = builder.load(pointer, align=4)
        builder.store(_shuffle(builder, old, _LIST([NOTHING] * SHORT), range(1, SHORT + 1)), pointer, align=4)
        return builder.sext(builder.extract_element(old, ir.IntType(32)(0)), _WORD)

    return types.int64(array), generate
