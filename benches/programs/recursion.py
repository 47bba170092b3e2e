"""Ackermann's function: calls a thousand deep, which return to three different places."""


def ackermann(m: int, n: int) -> int:
    if m == 0:
        return n + 1
    if n == 0:
        return ackermann(m - 1, 1)
    return ackermann(m - 1, ackermann(m, n - 1))


def main() -> None:
    total = 0
    turn = 0
    while turn < 20:
        total = total + ackermann(3, 7)
        turn = turn + 1
    print(total)
