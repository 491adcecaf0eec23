"""A binary heap of items by whole-number key. Of equal keys, the least item comes first."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Ints, Struct, ints


class Heap(Struct):
    size: int = 0
    key: Ints
    item: Ints


def new_heap(room: int) -> Heap:
    return Heap(key=ints(room + 1), item=ints(room + 1))


@inlined
def _is_before(key: int, item: int, other_key: int, other_item: int) -> bool:
    return (key < other_key) | ((key == other_key) & (item < other_item))


@compiled
def push(heap: Heap, key: int, item: int) -> None:
    heap.size += 1
    _rise(heap, heap.size - 1, key, item)


@compiled
def pop(heap: Heap) -> int:
    """Take out the first item. Its key was `heap.key[0]`."""
    keys, items, first, size, hole = heap.key, heap.item, heap.item[0], heap.size - 1, 0
    heap.size = size
    # The hole sinks all the way, which needs no guessing of branches, and the last item rises from there.
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += (child + 1 < size) & _is_before(keys[child + 1], items[child + 1], keys[child], items[child])
        keys[hole], items[hole], hole = keys[child], items[child], child
    if size > 0:
        _rise(heap, hole, keys[size], items[size])
    return first


@inlined
def _rise(heap: Heap, hole: int, key: int, item: int) -> None:
    keys, items = heap.key, heap.item
    while hole > 0 and _is_before(key, item, keys[(hole - 1) >> 1], items[(hole - 1) >> 1]):
        parent = (hole - 1) >> 1
        keys[hole], items[hole], hole = keys[parent], items[parent], parent
    keys[hole], items[hole] = key, item
