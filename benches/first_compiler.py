"""Compiles a little of Python as a student's first compiler would: one accumulator, and the stack for all else.

A program has global arrays of zeros, and functions on natural numbers with `+ - * < ==`, `if`, `while`, `return` and
`print`. It starts at `main`. So one text gives code for four machines, and Python itself can give the answer.
"""

import ast
import itertools
import re
from dataclasses import dataclass


@dataclass
class Target:
    """Each template is instructions separated by `;`. In it `{0}` is the operand, and `{new}` a fresh label."""

    label: str
    """How a label is defined."""
    stride: int
    """The distance from one word to the next higher one on the stack."""
    templates: dict[str, str]


TM_POP = "LD 4,0(2); LDA 2,1(2)"
TM = Target(
    "{0}:",
    1,
    {
        "start": "LD 2,0(0); LDA 4,1(7); LDA 7,@main(7); HALT 0,0,0",
        "enter": "LDA 2,-2(2); ST 4,1(2); ST 1,0(2); LDA 1,0(2); LDA 2,{0}(2)",
        "leave": "LD 4,1(1); LDA 2,2(1); LD 1,0(1); LDA 7,0(4)",
        "call": "LDA 4,1(7); LDA 7,@{0}(7)",
        "drop": "LDA 2,{0}(2)",
        "number": "LDC 3,{0}(0)",
        "load": "LD 3,{0}(1)",
        "store": "ST 3,{0}(1)",
        "load_element": "LD 3,{0}(3)",
        "store_element": f"{TM_POP}; ST 3,{{0}}(4)",
        "push": "LDA 2,-1(2); ST 3,0(2)",
        "Add": f"{TM_POP}; ADD 3,4,3",
        "Sub": f"{TM_POP}; SUB 3,4,3",
        "Mult": f"{TM_POP}; MUL 3,4,3",
        "Lt": f"{TM_POP}; SUB 4,4,3; LDC 3,1(0); JLT 4,1(7); LDC 3,0(0)",
        "Eq": f"{TM_POP}; SUB 4,4,3; LDC 3,1(0); JEQ 4,1(7); LDC 3,0(0)",
        "jump": "LDA 7,@{0}(7)",
        "jump_if_false": "JEQ 3,@{0}(7)",
        "print": "OUT 3,0,0",
    },
)

DISM_PUSH = "mov 5 1; sub 2 2 5; str 2 0"
DISM_POP = "lod 4 2 0; mov 5 1; add 2 2 5"
DISM = Target(
    "#{0}: mov 0 0",
    1,
    {
        "start": "mov 2 65535; mov 4 3; jmp 0 #main; hlt 0",
        "enter": f"{DISM_PUSH} 4; {DISM_PUSH} 1; add 1 2 0; mov 5 {{size}}; sub 2 2 5",
        "leave": "lod 4 1 1; mov 5 2; add 2 1 5; lod 1 1 0; jmp 4 0",
        "call": "mov 4 #{new}; jmp 0 #{0}; #{new}: mov 0 0",
        "drop": "mov 5 {0}; add 2 2 5",
        "number": "mov 3 {0}",
        "load": "lod 3 1 {0}",
        "store": "str 1 {0} 3",
        "load_element": "lod 3 3 {0}",
        "store_element": f"{DISM_POP}; str 4 {{0}} 3",
        "push": f"{DISM_PUSH} 3",
        "Add": f"{DISM_POP}; add 3 4 3",
        "Sub": f"{DISM_POP}; sub 3 4 3",
        "Mult": f"{DISM_POP}; mul 3 4 3",
        "Lt": f"{DISM_POP}; add 6 3 0; mov 3 1; blt 4 6 #{{new}}; mov 3 0; #{{new}}: mov 0 0",
        "Eq": f"{DISM_POP}; add 6 3 0; mov 3 1; beq 4 6 #{{new}}; mov 3 0; #{{new}}: mov 0 0",
        "jump": "jmp 0 #{0}",
        "jump_if_false": "beq 3 0 #{0}",
        "print": "ptn 3",
    },
)

SIM_SLOT = "MOV R1, BP; MOV R2, {0}; ADD R1, R2"
SIM = Target(
    "{0}:",
    -1,
    {
        "start": "START; MOV SP, 10000; CALL main; HALT",
        "enter": "PUSH BP; MOV BP, SP; MOV R1, SP; MOV R2, {0}; ADD R1, R2; MOV SP, R1",
        "leave": "MOV SP, BP; POP BP; RET",
        "call": "CALL {0}",
        "drop": "MOV R1, SP; MOV R2, {0}; ADD R1, R2; MOV SP, R1",
        "number": "MOV R0, {0}",
        "load": f"{SIM_SLOT}; MOV R0, [R1]",
        "store": f"{SIM_SLOT}; MOV [R1], R0",
        "load_element": "MOV R1, {0}; ADD R1, R0; MOV R0, [R1]",
        "store_element": "POP R1; MOV R2, {0}; ADD R1, R2; MOV [R1], R0",
        "push": "PUSH R0",
        **{
            operator: f"POP R1; {mnemonic} R1, R0; MOV R0, R1"
            for operator, mnemonic in {"Add": "ADD", "Sub": "SUB", "Mult": "MUL", "Lt": "LT", "Eq": "EQ"}.items()
        },
        "jump": "JMP {0}",
        "jump_if_false": "JZ R0, {0}",
        "print": "OUT R0",
    },
)

DVM = Target(
    "{0} nix",
    4,
    {
        "start": 'printf ext "printf"; cells bss 40000; inv main; zer ax; ret',
        "enter": "psh bp; mvw bp sp; alc {size}",
        "leave": "mvw sp bp; pop bp; ret",
        "call": "inv {0}",
        "drop": "add sp {0}",
        "number": "mvw ax {0}",
        "load": "mvw ax [bp{0:+}]",
        "store": "mvw [bp{0:+}] ax",
        "load_element": "add ax {0}; mvw ax [cells+4*ax]",
        "store_element": "pop bx; add bx {0}; mvw [cells+4*bx] ax",
        "push": "psh ax",
        "Add": "pop bx; add ax bx",
        "Sub": "pop bx; sub bx ax; mvw ax bx",
        "Mult": "pop bx; mul ax bx",
        "Lt": "pop bx; cmp bx ax; mvw ax 0; blt ax",
        "Eq": "pop bx; cmp bx ax; mvw ax 0; beq ax",
        "jump": "jmp {0}",
        "jump_if_false": "cmp ax 0; jeq {0}",
        "print": 'inv printf "%d\\n" ax; dlc 8',
    },
)

TARGETS = {"tm": TM, "dism": DISM, "sim": SIM, "dvm": DVM}


class Compiler:
    def __init__(self, target: Target) -> None:
        self.target = target
        self.lines: list[str] = []
        self.labels = (f"l{number}" for number in itertools.count())
        self.arrays: dict[str, int] = {}
        self.slots: dict[str, int] = {}

    def emit(self, template: str, operand: int | str = 0) -> None:
        size = abs(operand) if isinstance(operand, int) else 0
        self.lines += self.target.templates[template].format(operand, new=next(self.labels), size=size).split("; ")

    def place(self, label: str) -> None:
        self.lines.append(self.target.label.format(label))

    def module(self, module: ast.Module) -> None:
        self.emit("start")
        free = 1
        for node in module.body:
            match node:
                case ast.Assign([ast.Name(name)], ast.BinOp(right=ast.Constant(int(size)))):
                    self.arrays[name], free = free, free + size
                case ast.FunctionDef():
                    self.function(node)

    def function(self, function: ast.FunctionDef) -> None:
        # From the frame pointer: the locals below, and above it the return address and then the last argument.
        slots = {argument.arg: 2 + place for place, argument in enumerate(reversed(function.args.args))}
        stored = (node.id for node in ast.walk(function) if isinstance(node, ast.Name) and type(node.ctx) is ast.Store)
        variables = [name for name in dict.fromkeys(stored) if name not in slots]
        slots |= {name: -1 - place for place, name in enumerate(variables)}
        self.slots = {name: slot * self.target.stride for name, slot in slots.items()}
        self.place(function.name)
        self.emit("enter", -(len(variables) + 1) * self.target.stride)
        self.statements(function.body)
        self.emit("leave")

    def statements(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            match statement:
                case ast.Assign([ast.Name(name)], value):
                    self.expression(value)
                    self.emit("store", self.slots[name])
                case ast.Assign([ast.Subscript(ast.Name(name), index)], value):
                    self.pair(index, value)
                    self.emit("store_element", self.arrays[name])
                case ast.If(test, body, otherwise):
                    skip, end = next(self.labels), next(self.labels)
                    self.guarded(test, body, skip, end)
                    self.statements(otherwise)
                    self.place(end)
                case ast.While(test, body):
                    top = next(self.labels)
                    self.place(top)
                    self.guarded(test, body, next(self.labels), top)
                case ast.Return(ast.expr() as value):
                    self.expression(value)
                    self.emit("leave")
                case ast.Expr(value):
                    self.expression(value)
                case _:
                    raise SyntaxError(ast.unparse(statement))

    def guarded(self, test: ast.expr, body: list[ast.stmt], if_false: str, afterwards: str) -> None:
        self.expression(test)
        self.emit("jump_if_false", if_false)
        self.statements(body)
        self.emit("jump", afterwards)
        self.place(if_false)

    def pair(self, pushed: ast.expr, held: ast.expr) -> None:
        self.expression(pushed)
        self.emit("push")
        self.expression(held)

    def expression(self, expression: ast.expr) -> None:
        match expression:
            case ast.Constant(int(number)):
                self.emit("number", number)
            case ast.Name(name):
                self.emit("load", self.slots[name])
            case ast.Subscript(ast.Name(name), index):
                self.expression(index)
                self.emit("load_element", self.arrays[name])
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                self.pair(left, right)
                self.emit(type(operator).__name__)
            case ast.Call(ast.Name("print"), [value]):
                self.expression(value)
                self.emit("print")
            case ast.Call(ast.Name(name), arguments):
                for argument in arguments:
                    self.expression(argument)
                    self.emit("push")
                self.emit("call", name)
                self.emit("drop", len(arguments) * self.target.stride)
            case _:
                raise SyntaxError(ast.unparse(expression))


def numbered(lines: list[str]) -> list[str]:
    """TM has no labels: each line has its location, and a jump gives a distance."""
    code: list[str] = []
    places: dict[str, int] = {}
    for line in lines:
        if line.endswith(":"):
            places[line[:-1]] = len(code)
        else:
            code.append(line)
    for at, line in enumerate(code):
        if label := re.search(r"@(\w+)", line):
            code[at] = line.replace(label[0], str(places[label[1]] - at - 1))
    return [f"{at}: {line}" for at, line in enumerate(code)]


def compile_for(extension: str, source: str) -> str:
    compiler = Compiler(TARGETS[extension])
    compiler.module(ast.parse(source))
    lines = compiler.lines
    if extension == "tm":
        lines = numbered(lines)
    elif extension == "dvm":
        # Only a label may start in the first column.
        lines = [line if re.match(r"\w+ (nix|ext|bss)", line) else f" {line}" for line in lines]
    return "\n".join(lines) + "\n"
