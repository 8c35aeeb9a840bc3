"""A max-heap of integers in an array, for kernels whose state outlives one call."""

from hhsg.base.arrays import Ints
from hhsg.base.jit import kernel


@kernel
def sift_down(heap: Ints, key: int) -> None:
    """Replaces the top of `heap` with `key`."""
    slot = 0
    while 2 * slot + 1 < len(heap):
        child = 2 * slot + 1
        if child + 1 < len(heap) and heap[child + 1] > heap[child]:
            child += 1
        if heap[child] <= key:
            break
        heap[slot], slot = heap[child], child
    heap[slot] = key
