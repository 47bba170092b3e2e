"""Heap sort of scrambled numbers: indexes that are worked out, and branches that cannot be foreseen."""

heap = [0] * 2050


def sink(parent: int, size: int) -> int:
    while parent * 2 < size + 1:
        child = parent * 2
        if child < size:
            child = child + (heap[child] < heap[child + 1])
        if heap[child] < heap[parent] + 1:
            return parent
        held = heap[parent]
        heap[parent] = heap[child]
        heap[child] = held
        parent = child
    return parent


def main() -> None:
    total = 0
    seed = 1
    turn = 0
    while turn < 250:
        size = 0
        while size < 2048:
            seed = seed * 3 + 7
            while 30010 < seed:
                seed = seed - 30011
            size = size + 1
            heap[size] = seed
        parent = 1024
        while 0 < parent:
            sink(parent, size)
            parent = parent - 1
        while 1 < size:
            held = heap[1]
            heap[1] = heap[size]
            heap[size] = held
            size = size - 1
            sink(1, size)
        total = total + heap[700]
        turn = turn + 1
    print(total)
