"""Conway's Life on a board of 48 by 48: long expressions over the neighbours of a cell."""

board = [0] * 2304
coming = [0] * 2304


def generation() -> int:
    alive = 0
    row = 1
    while row < 47:
        column = 1
        while column < 47:
            cell = row * 48 + column
            near = board[cell - 49] + board[cell - 48] + board[cell - 47] + board[cell - 1]
            near = near + board[cell + 1] + board[cell + 47] + board[cell + 48] + board[cell + 49]
            coming[cell] = 0
            if near == 3:
                coming[cell] = 1
            elif near == 2:
                coming[cell] = board[cell]
            alive = alive + coming[cell]
            column = column + 1
        row = row + 1
    cell = 0
    while cell < 2304:
        board[cell] = coming[cell]
        cell = cell + 1
    return alive


def main() -> None:
    total = 0
    turn = 0
    while turn < 4000:
        board[1100] = 1
        board[1101] = 1
        board[1147] = 1
        total = total + generation()
        turn = turn + 1
    print(total)
