"""Teaches Numba to read and write the fields and arrays of a `Struct`.

In compiled code a struct is a pointer to 64-bit words. A number or another struct takes one word. An array takes
three: its address, its length and its width. Numba needs three things for each: a type, a model that gives its form in
LLVM, and for every operation a typing rule with the instructions that carry it out.
"""

import operator
import threading
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from rework_env.kernel.compiler.intrinsics import AS_PASSED, INT32, INT64, instructions_for


class StructType(types.Type):
    """A pointer to the words of a `Struct`. Whatever is reached through a `wide` one is wide too."""

    def __init__(self, struct: Any, wide: bool = False) -> None:
        self.struct = struct
        self.wide = wide
        super().__init__(f"{struct.__name__}_wide" if wide else struct.__name__)

    @property
    def key(self) -> tuple[Any, bool]:
        """What Numba tells types apart by. The name alone would mix up two modules' structs."""
        return self.struct, self.wide


class ArrayType(types.Type):
    """A contiguous array of one or two dimensions, or a tuple of structs."""

    def __init__(self, item: Any, dimensions: int) -> None:
        self.item = item
        self.dimensions = dimensions
        super().__init__(f"{item}_array{dimensions}")

    @property
    def key(self) -> tuple[Any, int]:
        return self.item, self.dimensions


def in_variant(kind: Any, wide: bool) -> Any:
    """The same Numba type in the plain or the wide variant. Only structs differ between the two."""
    if isinstance(kind, ArrayType):
        return ArrayType(in_variant(kind.item, wide), kind.dimensions)
    if isinstance(kind, StructType):
        return StructType(kind.struct, wide)
    return kind


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, INT64.as_pointer())


@register_model(ArrayType)
class _ArrayModel(models.StructModel):
    def __init__(self, manager: Any, kind: ArrayType) -> None:
        members = [("data", types.CPointer(kind.item)), ("length", types.int64), ("width", types.int64)]
        super().__init__(manager, kind, members)


@unbox(StructType)
def _unbox_struct(kind: StructType, struct: Any, unboxing: Any) -> Any:
    """From the Python object that an entry point is given to the pointer."""
    address = unboxing.pyapi.object_getattr_string(struct, "_address")
    pointer = unboxing.builder.bitcast(unboxing.pyapi.long_as_voidptr(address), INT64.as_pointer())
    unboxing.pyapi.decref(address)
    return NativeValue(pointer)


# Fields: `struct.name`, and `struct.name = value`.


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        field = kind.struct._fields.get(name)
        return None if field is None else in_variant(field.type, kind.wide)


def _field_pointer(context: Any, builder: Any, struct: Any, offset: int, kind: Any) -> Any:
    word = builder.gep(struct, [INT64(offset)])
    return builder.bitcast(word, context.get_data_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    kind, offset = owner.struct._fields[name]
    kind = in_variant(kind, owner.wide)

    def load_constant(member: Any, word: int) -> Any:
        # Only Python assigns arrays and structs, so LLVM may lift these loads out of loops.
        value = builder.load(_field_pointer(context, builder, struct, offset + word, member))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, ArrayType):
        data = load_constant(types.CPointer(kind.item), 0)
        length = load_constant(types.int64, 1)
        width = load_constant(types.int64, 2)
        return cgutils.make_anonymous_struct(builder, [data, length, width])
    if isinstance(kind, StructType) and name not in owner.struct._borrowed:
        return load_constant(kind, 0)
    return context.unpack_value(builder, kind, _field_pointer(context, builder, struct, offset, kind))


@lower_setattr_generic(StructType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    owner, value_type = signature.args
    struct, value = arguments
    kind, offset = owner.struct._fields[name]
    kind = in_variant(kind, owner.wide)
    assert name in owner.struct._borrowed or not isinstance(kind, ArrayType | StructType), f"cannot replace {name}"
    converted = context.cast(builder, value, value_type, kind)
    context.pack_value(builder, kind, converted, _field_pointer(context, builder, struct, offset, kind))


# Items: `array[i]` and `grid[i, j]`, read and written.


def item_pointer(context: Any, builder: Any, array: Any, indices: list[Any]) -> Any:
    """Emit the address of `array[i]` or `array[i, j]`."""
    data, length, width = (builder.extract_value(array, member) for member in range(3))
    if config.BOUNDSCHECK:
        for index, size in zip(indices, (length, width), strict=False):
            # Without its sign, a negative index is a very large one.
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
                context.call_conv.return_user_exc(builder, IndexError, ("kernel index out of bounds",))
    if len(indices) == 1:
        return builder.gep(data, indices, inbounds=True)
    row, column = indices
    return builder.gep(data, [builder.add(builder.mul(row, width), column)], inbounds=True)


def _subscript_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, subscript = arguments[:2]
    subscript_type = signature.args[1]
    if isinstance(subscript_type, types.BaseTuple):
        typed_indices = list(zip(cgutils.unpack_tuple(builder, subscript), subscript_type, strict=True))
    else:
        typed_indices = [(subscript, subscript_type)]
    indices = [context.cast(builder, index, kind, types.int64) for index, kind in typed_indices]
    return item_pointer(context, builder, array, indices)


def _is_subscript(array: Any, subscript: Any) -> bool:
    indices = list(subscript) if isinstance(subscript, types.BaseTuple) else [subscript]
    are_integers = all(isinstance(index, types.Integer) for index in indices)
    return isinstance(array, ArrayType) and are_integers and len(indices) == array.dimensions


@type_callable(operator.getitem)
def _type_of_read(context: Any) -> Callable[..., Any]:
    return lambda array, index: array.item if _is_subscript(array, index) else None


@type_callable(operator.setitem)
def _type_of_write(context: Any) -> Callable[..., Any]:
    return lambda array, index, value: types.none if _is_subscript(array, index) else None


@lower_builtin(operator.getitem, ArrayType, types.Any)
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _subscript_pointer(context, builder, signature, arguments)
    return context.unpack_value(builder, signature.args[0].item, pointer)


@lower_builtin(operator.setitem, ArrayType, types.Any, types.Any)
def _write_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, _, value_type = signature.args
    converted = context.cast(builder, arguments[2], value_type, array_type.item)
    context.pack_value(builder, array_type.item, converted, _subscript_pointer(context, builder, signature, arguments))
    return context.get_dummy_value()


_ticket_lock = threading.Lock()


def take_ticket(counter: Any) -> int:
    """Add one to `counter[0]` and return its old value, atomically, so that threads can share a queue."""
    with _ticket_lock:
        counter[0] += 1
        return counter[0] - 1


@instructions_for(take_ticket, AS_PASSED, gives=types.int64)
def _take_ticket(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first_item = builder.extract_value(arguments[0], 0)
    return builder.atomic_rmw("add", first_item, INT64(1), "monotonic")


_LINE_BYTES = 64  # of the processor's cache
_MOST_PREFETCHED_BYTES = 2048  # the processor follows a longer array by itself


def prefetch(value: Any) -> None:
    """Ask the processor to bring an array, or a struct's own words, into its cache. It does not wait for them."""


def prefetch_rows(grid: Any, first: int, count: int) -> None:
    """`prefetch` for some rows of an array of two dimensions."""


@instructions_for(prefetch, AS_PASSED, gives=types.none)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    if isinstance(kind, StructType):
        return _prefetch_items(context, builder, arguments[0], INT64(kind.struct._size))
    data, length, width = (builder.extract_value(arguments[0], member) for member in range(3))
    items = builder.mul(length, width) if kind.dimensions == 2 else length
    return _prefetch_items(context, builder, data, items)


@instructions_for(prefetch_rows, AS_PASSED, types.int64, types.int64, gives=types.none)
def _prefetch_rows(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    grid, first, count = arguments
    data, _, width = (builder.extract_value(grid, member) for member in range(3))
    first_item = builder.gep(data, [builder.mul(first, width)])
    return _prefetch_items(context, builder, first_item, builder.mul(count, width))


def _prefetch_items(context: Any, builder: Any, first_item: Any, count: Any) -> Any:
    """Emit a loop that asks for each cache line. Such a hint cannot fail, whatever the address."""
    size = builder.sub(builder.ptrtoint(builder.gep(first_item, [count]), INT64), builder.ptrtoint(first_item, INT64))
    most = INT64(_MOST_PREFETCHED_BYTES)
    size = builder.select(builder.icmp_signed("<", size, most), size, most)

    first_byte = builder.bitcast(first_item, cgutils.voidptr_t)
    hint_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], hint_type)
    to_read, into_every_level, as_data = INT32(0), INT32(3), INT32(1)
    with cgutils.for_range_slice(builder, INT64(0), size, INT64(_LINE_BYTES)) as (offset, _):
        builder.call(hint, [builder.gep(first_byte, [offset]), to_read, into_every_level, as_data])
    return context.get_dummy_value()
