"""Tiny functions that are called from many places, so that a return has many targets."""

heights = [0] * 1000


def larger(a: int, b: int) -> int:
    if a < b:
        return b
    return a


def smaller(a: int, b: int) -> int:
    if a < b:
        return a
    return b


def height(place: int) -> int:
    return heights[smaller(place, 999)]


def gap(a: int, b: int) -> int:
    return larger(a, b) - smaller(a, b)


def main() -> None:
    place = 0
    while place < 1000:
        heights[place] = gap(place * 3, 1200)
        place = place + 1
    total = 0
    turn = 0
    while turn < 1200:
        place = 0
        while place < 1000:
            peak = larger(height(place), larger(height(place + 1), height(place + 2)))
            floor = smaller(height(place + 3), smaller(height(place + 4), height(place + 5)))
            total = total + smaller(gap(peak, floor), larger(turn, 3))
            place = place + 1
        turn = turn + 1
    print(total)
