"""Insertion sort: a very short loop that shifts an array along, and ends early."""

numbers = [0] * 1501


def insert(size: int, number: int) -> int:
    while number < numbers[size]:
        numbers[size + 1] = numbers[size]
        size = size - 1
    numbers[size + 1] = number
    return size


def main() -> None:
    total = 0
    number = 1
    turn = 0
    while turn < 60:
        size = 0
        while size < 1500:
            number = number + 7919
            if 10006 < number:
                number = number - 10007
            total = total + insert(size, number + 1)
            size = size + 1
        turn = turn + 1
    print(total)
