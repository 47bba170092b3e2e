"""Floyd's shortest paths between 60 places: three loops round one table."""

far = [0] * 3600


def shorten(size: int) -> int:
    through = 0
    while through < size:
        start = 0
        while start < size:
            end = 0
            while end < size:
                if far[start * size + through] + far[through * size + end] < far[start * size + end]:
                    far[start * size + end] = far[start * size + through] + far[through * size + end]
                end = end + 1
            start = start + 1
        through = through + 1
    return far[size * 7 + 31]


def main() -> None:
    total = 0
    length = 1
    turn = 0
    while turn < 70:
        road = 0
        while road < 3600:
            length = length * 2 + 1
            if 1018 < length:
                length = length - 1019
            far[road] = length
            road = road + 1
        total = total + shorten(60)
        turn = turn + 1
    print(total)
