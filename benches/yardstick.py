"""The speed limit: a TM program as C, built with `gcc -O2`. It checks every address and counts no steps."""

import re
import subprocess
from pathlib import Path

WORDS = 10_000
INSTRUCTION = re.compile(r"^\s*(\d+):\s+([A-Z]+)\s+(\d),\s*(-?\d+)[,(](\d)", re.MULTILINE)
OPERATORS = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "AND": "&", "OR": "|", "XOR": "^"}
OPERATORS |= {"TLT": "<", "TLE": "<=", "TGT": ">", "TGE": ">=", "TEQ": "==", "TNE": "!="}
CONDITIONS = {"JLT": "<", "JLE": "<=", "JGT": ">", "JGE": ">=", "JEQ": "==", "JNE": "!=", "JZR": "==", "JNZ": "!="}
STATEMENTS = {
    "HALT": "return 0;",
    "NOP": ";",
    "OUT": 'printf("%ld\\n", (long)r{r});',
    "LDC": "r{r} = {s};",
    "LDA": "r{r} = {address};",
    "LD": "CHECK({address}); r{r} = memory[{address}];",
    "ST": "CHECK({address}); memory[{address}] = r{r};",
    "NEG": "r{r} = -r{s};",
    "MOD": "r{r} = r{s} % r{t}; if (r{r} < 0) r{r} += labs(r{t});",
    "SLT": "r{r} = r{r} < 0 ? r{s} > r{t} : r{s} < r{t};",
}


def statement(location: int, name: str, r: int, s: int, t: int) -> str:
    address = str(location + 1 + s) if t == 7 else f"r{t} + {s}"
    jump = f"goto at{address};" if t == 7 else f"{{ r7 = {address}; goto computed; }}"
    if name in CONDITIONS:
        return f"if (r{r} {CONDITIONS[name]} 0) {jump}"
    if name == "JMP" or (name, r) == ("LDA", 7):
        return jump
    if name in OPERATORS:
        return f"r{r} = r{s} {OPERATORS[name]} r{t};"
    return STATEMENTS[name].format(r=r, s=s, t=t, address=address) + (" goto computed;" if r == 7 else "")


def build(program: str, is_wide: bool, executable: Path) -> None:
    """`is_wide` is for TM 4.6, whose words have 64 bits and whose r0 starts at the top of memory."""
    rows = sorted((int(at), name, int(r), int(s), int(t)) for at, name, r, s, t in INSTRUCTION.findall(program))
    returns = {at + 1 + s for at, name, r, s, t in rows if name == "LDA" and t == 7 and r != 7}
    source = [
        "#include <stdio.h>\n#include <stdlib.h>",
        f"typedef {'long' if is_wide else 'int'} word;",
        f"#define CHECK(address) if ((unsigned)(address) >= {WORDS}) return 1",
        f"static word memory[{WORDS}] = {{{WORDS - 1}}};",
        f"int main(void) {{ word r0 = {WORDS - 1 if is_wide else 0}, {', '.join(f'r{n} = 0' for n in range(1, 8))};",
        *(f"at{row[0]}: {statement(*row)}" for row in rows),
        f"computed: switch (r7) {{ {' '.join(f'case {at}: goto at{at};' for at in sorted(returns))} }} return 1; }}",
    ]
    subprocess.run(
        ["gcc", "-O2", "-fwrapv", "-xc", "-", "-o", executable], input="\n".join(source).encode(), check=True
    )
