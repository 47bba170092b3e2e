"""Interprets a little stack code: a chain of tests in a loop, with a stack in an array."""

code = [0] * 40
stack = [0] * 40


def interpret(count: int) -> int:
    at = 0
    top = 0
    total = 0
    while 0 < count:
        operation = code[at]
        at = at + 1
        if operation == 0:
            stack[top] = at
            top = top + 1
        elif operation == 1:
            top = top - 1
            stack[top - 1] = stack[top - 1] + stack[top]
        elif operation == 2:
            stack[top] = stack[top - 1]
            top = top + 1
        elif operation == 3:
            top = top - 1
            total = total + stack[top]
        else:
            at = 0
            count = count - 1
    return total


def main() -> None:
    code[2] = 1
    code[3] = 2
    code[5] = 1
    code[6] = 1
    code[7] = 2
    code[8] = 3
    code[9] = 3
    code[10] = 4
    print(interpret(2000000))
