"""Counts the ways to place eleven queens: recursion inside a loop, with branches that are hard to predict."""

column = [0] * 11
rising = [0] * 22
falling = [0] * 22


def mark(row: int, here: int, taken: int) -> int:
    column[here] = taken
    rising[row + here] = taken
    falling[row + 11 - here] = taken
    return 0


def ways(row: int) -> int:
    if row == 11:
        return 1
    total = 0
    here = 0
    while here < 11:
        if column[here] + rising[row + here] + falling[row + 11 - here] == 0:
            mark(row, here, 1)
            total = total + ways(row + 1)
            mark(row, here, 0)
        here = here + 1
    return total


def main() -> None:
    print(ways(0) + ways(0) + ways(0) + ways(0))
