"""Multiplies two 40 by 40 matrices, over and over: nested loops that index arrays."""

left = [0] * 1600
right = [0] * 1600
product = [0] * 1600


def multiply(size: int) -> int:
    row = 0
    while row < size:
        column = 0
        while column < size:
            total = 0
            k = 0
            while k < size:
                total = total + left[row * size + k] * right[k * size + column]
                k = k + 1
            product[row * size + column] = total
            column = column + 1
        row = row + 1
    return product[size + 2]


def main() -> None:
    i = 0
    while i < 1600:
        left[i] = i
        right[i] = 3
        i = i + 1
    total = 0
    turn = 0
    while turn < 160:
        right[2] = turn
        total = total + multiply(40)
        turn = turn + 1
    print(total)
