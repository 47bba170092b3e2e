"""The towers of Hanoi, with the discs kept in an array: recursion with four arguments and no result."""

discs = [0] * 96
heights = [0] * 3


def move(count: int, start: int, end: int, spare: int) -> int:
    if count == 0:
        return 0
    move(count - 1, start, spare, end)
    heights[start] = heights[start] - 1
    discs[end * 32 + heights[end]] = discs[start * 32 + heights[start]]
    heights[end] = heights[end] + 1
    move(count - 1, spare, end, start)
    return 0


def main() -> None:
    while heights[0] < 22:
        discs[heights[0]] = 22 - heights[0]
        heights[0] = heights[0] + 1
    move(22, 0, 2, 1)
    print(heights[2] * 100 + discs[66])
