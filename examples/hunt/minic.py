#!/usr/bin/env python3
"""A one-pass compiler from Louden's C-Minus to TM. It has three bugs, for `chalkvm hunt` to find.

Usage: minic.py PROGRAM.cm > PROGRAM.tm

Register 0 holds a value and 1 a second one, 5 points at the frame, and 6 at the globals.
A frame has the old frame pointer at 0, the return address at -1, and then variables and temporaries.
"""

import re
import sys

JUMPS = {"<": "JLT", "<=": "JLE", ">": "JGT", ">=": "JGT", "==": "JEQ", "!=": "JNE"}
ARITHMETIC = {"+": "ADD", "-": "SUB", "*": "MUL", "/": "DIV"}


class Compiler:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = re.findall(r"\w+|[<>=!]=|\S", re.sub(r"/\*.*?\*/", " ", text, flags=re.DOTALL))[::-1]
        self.code: list[str] = []
        # For each name: its kind, its offset, and the register that the offset is from.
        self.scopes: list[dict[str, tuple[str, int, int]]] = [{}]
        self.functions: dict[str, int] = {}
        self.free = 0

    def takes(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else ""

    def expect(self, wanted: str) -> None:
        if not self.takes(wanted):
            sys.exit(f"expected {wanted}")

    def emit(self, instruction: str, comment: str = "") -> int:
        self.code.append(f"{instruction:<14}{comment}")
        return len(self.code) - 1

    def patch(self, jump: int) -> None:
        self.code[jump] = self.code[jump].replace("?", str(len(self.code) - jump - 1))

    def push(self, comment: str) -> None:
        self.emit(f"ST 0,{self.free}(5)", comment)
        self.free -= 1

    def pop(self, comment: str) -> None:
        self.free += 1
        self.emit(f"LD 1,{self.free}(5)", comment)

    def program(self) -> None:
        self.emit("LD 6,0(0)", "the top of memory")
        start = self.emit("LDA 7,?(7)", "skip the functions")
        while self.takes("int", "void"):
            name = self.tokens.pop()
            if self.takes("("):
                self.function(name)
            else:
                self.declare(name, 6)
                self.expect(";")
        self.patch(start)
        self.emit("LDA 5,0(6)", "the stack is below the globals")
        self.jump_to("main", self.free)
        self.emit("HALT 0,0,0")

    def declare(self, name: str, base: int) -> None:
        kind, size = "int", 1
        if self.takes("["):
            kind, size = ("reference", 1) if self.tokens[-1] == "]" else ("array", int(self.tokens.pop()))
            self.expect("]")
        self.scopes[-1][name] = (kind, self.free, base)
        self.free -= size

    def function(self, name: str) -> None:
        self.functions[name], outer, self.free = len(self.code), self.free, -2
        self.scopes.append({})
        self.emit("ST 0,-1(5)", f"{name}: save the return address")
        while not self.takes(")"):
            if self.tokens.pop() == "int":
                self.declare(self.tokens.pop(), 5)
        self.statement()
        self.leave()
        self.scopes.pop()
        self.free = outer

    def leave(self) -> None:
        self.emit("LD 1,-1(5)", "return")
        self.emit("LD 5,0(5)")
        self.emit("LDA 7,0(1)")

    def statement(self) -> None:
        if self.takes("{"):
            outer = self.free
            while self.takes("int"):
                self.declare(self.tokens.pop(), 5)
                self.expect(";")
            while not self.takes("}"):
                self.statement()
            self.free = outer
        elif keyword := self.takes("if", "while"):
            top = len(self.code)
            self.atom()
            skip = self.emit("JEQ 0,?(7)", f"{keyword}: skip if false")
            self.statement()
            if keyword == "while":
                self.emit(f"LDC 7,{top}(0)", "while: go round")
            elif self.takes("else"):
                end = self.emit("LDA 7,?(7)", "if: skip the else")
                self.patch(skip)
                self.statement()
                skip = end
            self.patch(skip)
        else:
            returns = self.takes("return")
            if not self.takes(";"):
                self.expression()
                self.expect(";")
            if returns:
                self.leave()

    def expression(self) -> None:
        self.operations(("+", "-"), ("*", "/"))
        if operator := self.takes(*JUMPS):
            self.push("save the left side")
            self.operations(("+", "-"), ("*", "/"))
            self.pop("the left side")
            self.emit("SUB 0,1,0", f"compare, for {operator}")
            self.emit(f"{JUMPS[operator]} 0,2(7)", "jump if true")
            self.emit("LDC 0,0(0)", "false")
            self.emit("LDA 7,1(7)")
            self.emit("LDC 0,1(0)", "true")

    def operations(self, *levels: tuple[str, str]) -> None:
        if not levels:
            return self.atom()
        self.operations(*levels[1:])
        while operator := self.takes(*levels[0]):
            self.push("save the left side")
            self.operations(*levels[1:])
            self.pop("the left side")
            self.emit(f"{ARITHMETIC[operator]} 0,1,0", f"op {operator}")

    def atom(self) -> None:
        token = self.tokens.pop()
        if token == "(":
            self.expression()
            self.expect(")")
        elif token.isdigit():
            self.emit(f"LDC 0,{token}(0)", "a constant")
        elif self.takes("("):
            self.call(token)
        else:
            self.variable(token)

    def variable(self, name: str) -> None:
        kind, offset, base = next(scope[name] for scope in reversed(self.scopes) if name in scope)
        if kind == "int" and not self.takes("="):
            self.emit(f"LD 0,{offset}({base})", f"load {name}")
        elif kind == "int":
            self.expression()
            self.emit(f"ST 0,{offset}({base})", f"store {name}")
        else:
            self.emit(f"{'LDA' if kind == 'array' else 'LD'} 0,{offset}({base})", f"the address of {name}")
            if self.takes("["):
                self.element(name)

    def element(self, name: str) -> None:
        self.push("save the address")
        self.expression()
        self.expect("]")
        self.pop("the address")
        self.emit("SUB 0,1,0", "the element's address")
        if self.takes("="):
            self.push("save the address")
            self.expression()
            self.pop("the address")
            self.emit("ST 0,0(1)", f"store in {name}")
        else:
            self.emit("LD 0,0(0)", f"load from {name}")

    def call(self, name: str) -> None:
        frame, slot = self.free, self.free - 2
        while not self.takes(")"):
            self.expression()
            self.takes(",")
            if name != "output":
                self.emit(f"ST 0,{slot}(5)", f"an argument of {name}")
                slot -= 1
        if name in ("input", "output"):
            self.emit("IN 0,0,0" if name == "input" else "OUT 0,0,0", name)
        else:
            self.jump_to(name, frame)

    def jump_to(self, name: str, frame: int) -> None:
        self.emit(f"ST 5,{frame}(5)", f"call {name}")
        self.emit(f"LDA 5,{frame}(5)", "its frame")
        self.emit("LDA 0,1(7)", "the return address")
        self.emit(f"LDC 7,{self.functions[name]}(0)")


if __name__ == "__main__":
    with open(sys.argv[1]) as source:
        compiler = Compiler(source.read())
    compiler.program()
    for address, line in enumerate(compiler.code):
        print(f"{address:3}: {line}".rstrip())
