"""Fills a table by dynamic programming, from its far end: a short loop with a branch that depends on the data."""

best = [0] * 2001


def pack(weight: int, worth: int) -> int:
    room = 2000
    while weight < room:
        packed = best[room - weight] + worth
        if best[room] < packed:
            best[room] = packed
        room = room - 1
    return best[2000]


def main() -> None:
    total = 0
    turn = 0
    while turn < 300:
        room = 0
        while room < 2001:
            best[room] = 0
            room = room + 1
        item = 1
        while item < 50:
            total = total + pack(item * 3 + turn, item * 5 + 7)
            item = item + 1
        turn = turn + 1
    print(total)
