"""The speed limit: a TM or DISM program as C, built with `gcc -O2`. It checks every address and counts no steps."""

import re
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

TM_INSTRUCTION = re.compile(r"^\s*(\d+):\s+([A-Z]+)\s+(\d),\s*(-?\d+|'.')[,(]\s*(\d)", re.MULTILINE)
OPERATORS = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "AND": "&", "OR": "|", "XOR": "^"}
OPERATORS |= {"TLT": "<", "TLE": "<=", "TGT": ">", "TGE": ">=", "TEQ": "==", "TNE": "!="}
CONDITIONS = {"JLT": "<", "JLE": "<=", "JGT": ">", "JGE": ">=", "JEQ": "==", "JNE": "!=", "JZR": "==", "JNZ": "!="}
TM_STATEMENTS = {
    "HALT": "return 0;",
    "NOP": ";",
    "OUT": 'printf("%ld\\n", (long)r{r});',
    "LDC": "r{r} = {s};",
    "LDA": "r{r} = {address};",
    "LD": "r{r} = AT({address});",
    "ST": "AT({address}) = r{r};",
    "NEG": "r{r} = -r{s};",
    "MOD": "r{r} = r{s} % r{t}; if (r{r} < 0) r{r} += labs(r{t});",
    "SLT": "r{r} = r{r} < 0 ? r{s} > r{t} : r{s} < r{t};",
}
DISM_STATEMENTS = {
    "add": "r{0} = r{1} + r{2};",
    "sub": "r{0} = r{1} > r{2} ? r{1} - r{2} : 0;",
    "mul": "r{0} = r{1} * r{2};",
    "mov": "r{0} = {1};",
    "lod": "r{0} = AT(r{1} + {2});",
    "str": "AT(r{0} + {1}) = r{2};",
    "jmp": "JUMP(r{0} + {1});",
    "beq": "if (r{0} == r{1}) goto at{2};",
    "bgt": "if (r{0} > r{1}) goto at{2};",
    "blt": "if (r{0} < r{1}) goto at{2};",
    "ptn": 'printf("%u\\n", r{0});',
    "hlt": "return 0;",
}
# What a benchmark never reaches, such as a compiler's routines for input.
UNUSED = "return 1;"


@dataclass
class Translation:
    word: str
    words: int
    start: str
    statements: dict[int, str]


def tm_statement(location: int, name: str, r: int, s: int, t: int) -> str:
    address = str(location + 1 + s) if t == 7 else f"r{t} + {s}"
    jump = f"goto at{address};" if t == 7 else f"JUMP({address});"
    if name in CONDITIONS:
        return f"if (r{r} {CONDITIONS[name]} 0) {jump}"
    if name == "JMP" or (name, r) == ("LDA", 7):
        return jump
    if (name, r) == ("LDC", 7):
        return f"goto at{s};"
    body = f"r{r} = r{s} {OPERATORS[name]} r{t};" if name in OPERATORS else TM_STATEMENTS.get(name, UNUSED)
    body = body.format(r=r, s=s, t=t, address=address)
    return f"r7 = {location + 1}; {body}" + (" JUMP(r7);" if r == 7 and name != "ST" else "")


def from_tm(text: str, machine: str) -> Translation:
    statements = {
        int(at): tm_statement(int(at), name, int(r), ord(s[1]) if s[0] == "'" else int(s), int(t))
        for at, name, r, s, t in TM_INSTRUCTION.findall(text)
    }
    words = 1024 if machine == "tm-louden" else 10_000
    if machine == "tm-4.6":
        return Translation("long", words, f"r0 = {words - 1};", statements)
    return Translation("int", words, f"memory[0] = {words - 1};", statements)


def from_dism(text: str) -> Translation:
    code = re.sub(r";.*", "", text)
    rows = re.findall(rf"(?:(#\w+)\s*:\s*)?\b({'|'.join(DISM_STATEMENTS)}|rdn)\b((?:[ \t]+(?:-?\d+|#\w+))+)", code)
    labels = {label: str(at) for at, (label, _, _) in enumerate(rows) if label}
    statements = {}
    for at, (_, name, rest) in enumerate(rows):
        operands = [labels.get(word, word) for word in rest.split()]
        is_direct = name == "jmp" and operands[0] == "0"
        template = "if (!r0) goto at{1}; return 1;" if is_direct else DISM_STATEMENTS.get(name, UNUSED)
        statements[at] = template.format(*operands)
    return Translation("unsigned", 65_536, "", statements)


def compile_c(program: Translation, targets: Iterable[int], executable: Path, is_survey: bool) -> None:
    """A survey is built in a hurry, and reports each address that a computed jump goes to."""
    report = 'static char met[1 << 16]; if (!met[pc]) met[pc] = 1, fprintf(stderr, "%u\\n", pc);' if is_survey else ""
    # A compiler's failed check may jump to where there is no code.
    lines = (re.sub(r"goto at-\d+;", UNUSED, f"at{at}: {text}") for at, text in sorted(program.statements.items()))
    source = [
        "#include <stdio.h>\n#include <stdlib.h>",
        f"#define AT(address) (*({{ unsigned i = (address); if (i >= {program.words}) return 1; memory + i; }}))",
        "#define JUMP(address) { pc = (address); goto computed; }",
        f"static {program.word} memory[{program.words}];",
        f"int main(void) {{ unsigned pc; {program.word} {', '.join(f'r{n} = 0' for n in range(8))}; {program.start}",
        *lines,
        f"computed:; {report} switch (pc) {{ {' '.join(f'case {at}: goto at{at};' for at in sorted(targets))} }}",
        "return 1; }",
    ]
    command = ["gcc", "-O0" if is_survey else "-O2", "-fwrapv", "-xc", "-", "-o", str(executable)]
    subprocess.run(command, input="\n".join(source).encode(), check=True)


def build(text: str, machine: str, executable: Path) -> None:
    """gcc does best when a computed jump has few targets, so a first run finds those that are used."""
    program = from_dism(text) if machine == "dism" else from_tm(text, machine)
    compile_c(program, program.statements, executable, is_survey=True)
    targets = subprocess.run([executable], capture_output=True, check=True, timeout=120).stderr.split()
    compile_c(program, map(int, targets), executable, is_survey=False)
