"""A binary min-heap of (key, value) rows in a slice of an array. numba's heapq needs lists, which allocate."""

from instances.problem.problem import Array
from operators.support.kernel import inlined, unsigned


@inlined
def push(heap: Array, size: int, key: int, value: int) -> None:
    """Add a row to a heap that has `size` rows."""
    hole = size
    while hole > 0 and heap[unsigned((hole - 1) >> 1), 0] > key:
        _copy_row(heap, hole, (hole - 1) >> 1)
        hole = (hole - 1) >> 1
    heap[unsigned(hole), 0], heap[unsigned(hole), 1] = key, value


@inlined
def pop(heap: Array, size: int) -> int:
    """Remove the row with the least key from a heap that has `size` rows, and return its value."""
    value: int = heap[0, 1]
    last, hole, child = size - 1, 0, 1
    while child < last:
        child += heap[unsigned(child + 1), 0] < heap[unsigned(child), 0]
        if heap[unsigned(child), 0] >= heap[unsigned(last), 0]:
            break
        _copy_row(heap, hole, child)
        hole, child = child, 2 * child + 1
    _copy_row(heap, hole, last)
    return value


@inlined
def _copy_row(heap: Array, target: int, source: int) -> None:
    heap[unsigned(target), 0] = heap[unsigned(source), 0]
    heap[unsigned(target), 1] = heap[unsigned(source), 1]
