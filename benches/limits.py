"""Tries the large limits just below and just above, and awkward shapes of program, under caps on memory and time.

Usage: limits.py CHALKVM_BINARY [PATTERN], where the pattern picks cases by name. Linux only.
A shape is also tried at an eighth of its size, so that linear growth shows as about 8. The small limits are in
tests/limits.rs.
"""

import os
import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

MIB = 1 << 20
SOURCE_BYTES = 64 * MIB
STATEMENTS = 4_000_000
MEMORY_CAP = 4096 * MIB
SECONDS_CAP = 30
HALTED, FAULT, REJECTED, LIMIT = 0, 1, 3, 4
LARGEST_MEMORY = "--memory 16777216"

# Text, or text and how often it is repeated. In a repeated text, `@` stands for the number of the repeat.
Piece = str | tuple[str, int]


@dataclass
class Case:
    name: str
    machine: str
    pieces: list[Piece]
    status: int = HALTED
    says: str = ""
    command: str = "run"
    other_files: dict[str, list[Piece]] = field(default_factory=dict)
    is_shape: bool = False


@dataclass
class Result:
    status: int
    said: str
    seconds: float
    peak_mib: int


# For each machine: a program that halts, and how a comment starts.
SMALLEST = {
    "dism": ("hlt 0\n", ";"),
    **{name: ("0: HALT 0,0,0\n", "*") for name in ("tm-louden", "tm-3.0", "tm-3.5", "tm-4.6")},
    "sim": ("START\nHALT\n", "//"),
    **{name: ("000 0000\n000\n", "x") for name in ("sim1", "sim2", "sim3", "sim4")},
    "dvm": (" zer ax\n ret\n", "%"),
    "c-2013": ("main() {}\n", "//"),
    "c-2022": ("main() {}\n", "//"),
    "c-louden": ("void main(void) {}\n", " "),
    "c-guelph": ("void main(void) {}\n", " "),
    "tiny": ("x := 0\n", " "),
    "dj": ("main { 0; }\n", "//"),
}


def boundaries() -> Iterator[Case]:
    for extra, side in enumerate(("at", "above")):

        def case(name: str, machine: str, pieces: list[Piece], limit: str, command: str = "run") -> Case:
            expected = (REJECTED, limit) if extra else (HALTED, "")  # noqa: B023
            return Case(f"{name}, {side}", machine, pieces, *expected, command)  # noqa: B023

        for machine, (program, comment) in SMALLEST.items():
            blanks = SOURCE_BYTES + extra - len(comment + program) - 1
            yield case("64 MiB", machine, [comment, (" ", blanks), "\n" + program], "64 MiB")
        main = "\\insert{part}\n\\begin{verbatim}\n zer ax\n ret\n\\end{verbatim}\n"
        inserting = case("64 MiB with an insert", "tex", [main], "64 MiB")
        inserting.other_files["part.tex"] = [("x", SOURCE_BYTES + extra - len(main))]
        yield inserting

        count, name, limit = STATEMENTS + extra, "4 million statements", "4 million"
        yield case(name, "dism", [("mov 1 1\n", count - 1), "hlt 0\n"], limit)
        yield case(name, "sim", ["START\n", ("INR R0\n", count - 2), "HALT\n"], limit)
        yield case(name, "dvm", [(" zer ax\n", count - 1), " ret\n"], limit)
        yield case(name, "tm-louden", [("0:HALT 0,0,0\n", count)], limit)
        for machine in ("tm-3.0", "tm-3.5", "tm-4.6"):
            yield case(name, machine, [("LDC 1,1\n", count - 1), "HALT\n"], limit, f"run {LARGEST_MEMORY}")
        # The definition counts as one statement.
        macro: list[Piece] = ["m mac 0\n", (" zer ax\n", 1000), " end\n", (" m\n", 3999), (" ret\n", 999 + extra)]
        yield case(f"{name} from macros", "dvm", macro, limit)
        for machine in ("c-2013", "c-2022", "c-louden"):
            start = "void main(void)" if machine == "c-louden" else "main()"
            body: list[Piece] = [start + " { int x;\n", ("x=x+x+x+x+x;\n", 399_990 + 20 * extra), "}\n"]
            yield case("4 million instructions", machine, body, limit, f"run {LARGEST_MEMORY}")
        for operation in ("inv f", "jmx ax"):
            macro = [f"f zer ax\n ret\nm mac 0\n {operation}{' f' * 199}\n end\n", (" m\n", 79_999 + extra)]
            yield case(f"16 million operands of {operation[:3]}", "dvm", macro, "16 million")
        yield case("8 million tokens", "c-2013", ["main() {", (";", 8_000_000 - 5 + extra), "}"], "8 million")
        yield case("2 million tokens", "dj", ["main {", ("0;", 999_997), "!" * (1 + extra), "0;}"], "2 million")
        terms: list[Piece] = ["write 0", ("+0", 999_999 + extra)]
        yield case("2 million tokens", "tiny", terms, "2 million", f"check {LARGEST_MEMORY}")
        yield case("256 MiB of data", "dvm", [f"a bss {256 * MIB + extra}\n zer ax\n ret\n"], "256 MiB")

        # Each line of output is two bytes.
        printer = "mov 1 1 mov 2 {} #a: ptn 0 sub 2 2 1 bgt 2 0 #a hlt 0"
        status = LIMIT if extra else HALTED
        pieces: list[Piece] = [printer.format(32 * MIB + extra)]
        yield Case(f"64 MiB of JSON output, {side}", "dism", pieces, status, "67108864" * extra, "run --json")


def shapes() -> Iterator[Case]:
    def shape(name: str, machine: str, *pieces: Piece, status: int = HALTED, command: str = "run") -> Case:
        return Case(name, machine, list(pieces), status, "", command, is_shape=True)

    large, many, roomy = 60 * MIB, 1_000_000, f"run {LARGEST_MEMORY}"
    for machine in ("dism", "tm-3.0", "sim", "sim4", "sima", "dvm", "c-2022", "tiny", "dj"):
        program = SMALLEST.get(machine, ("a: halt\n.end a\n", ""))[0]
        yield shape("empty lines", machine, ("\n", large), program)
        yield shape("one word", machine, ("a", large), status=REJECTED)
        yield shape("one number", machine, ("7", large), status=REJECTED)
        yield shape("junk on one line", machine, ("? ", large // 2), status=REJECTED)
        yield shape("junk on every line", machine, ("1 ?\n", large // 4), status=REJECTED)
    yield shape("no known machine", "txt", ("? ", large // 2), status=2)

    yield shape("labels", "dism", ("#a@: beq 0 7 #b@ #b@: mov 1 1\n", many), "hlt 0")
    jumps = ("mov 5 #a@ jmp 5 0 #a@: mov 1 1\n", many // 10)
    yield shape("computed jumps", "dism", jumps, "jmp 0 0", status=LIMIT, command="run --max-steps 10000000")
    yield shape("undefined labels", "dism", "hlt 0\n", ("#a@: jmp 0 #b@\n", many))
    yield shape("warnings after a long line", "dism", (" ", large // 2), ("mov 1 4294967301 ", many), "hlt 0")
    yield shape("one label again and again", "dism", ("#a: mov 1 1\n", many), "hlt 0", command="check")
    yield shape("labels", "sim", "START\n", ("JMP a@\na@:\n", many), "HALT\n", command="check")
    yield shape("undefined labels", "sim", "START\nHALT\n", ("a@: JMP b@\n", many))
    yield shape("labels on one instruction", "sim", "START\n", ("a@: ", many), "HALT\n")
    yield shape("one location", "tm", ("0: HALT 0,0,0\n", many), command="check")
    yield shape("a sum", "tm", "0: LDC 1,", ("1+", large // 2), "1(0)\n1: HALT 0,0,0\n")
    yield shape("literals", "tm-4.6", ("@0: LIT 1\n", many), "0: HALT 0,0,0\n", command=roomy)
    yield shape("literals in one place", "tm-3.5", (f'99: LIT "{"a" * 50}"\n', many), "0: HALT 0,0,0\n")
    yield shape("labels", "sima", ("a@:\n", many), "b: halt\n.end b\n")
    yield shape("a sum", "sima", "a: halt\n.word ", ("a+", large // 2), "a\n.end a\n")
    yield shape("input", "sim4", "000 0000\n000\n", ("1\n", large // 2))
    yield shape("one address", "sim4", ("000 0000 halt\n", 4 * many), "000\n", command="check")

    end = " zer ax\n ret\n"
    yield shape("labels", "dvm", (" jmp a@\na@ nop\n", many), end)
    yield shape("local labels", "dvm", ("_a nop\n end\n", many), end)
    yield shape("undefined labels", "dvm", ("a@ jmp b@\n", many), status=REJECTED)
    yield shape("branches backward", "dvm", end, " cmp ax 0\na nop\n", (" jeq a\n inc ax\n", many), end)
    yield shape("data", "dvm", ("a@ wrd 1\n", 2 * many), end)
    yield shape("texts", "dvm", end, (' psh "@"\n', many), end)
    yield shape("one text", "dvm", 'a txt "', ("a", large), '"\n', end)
    yield shape("macros", "dvm", ("m@ mac 0\n end\n", many), end)
    yield shape("long calls", "dvm", end, "f ret\n", (f" inv f{' 1' * 200}\n", 20_000), end)
    doubling = "".join(f"m{level + 1} mac 0\n m{level}\n m{level}\n end\n" for level in range(60))
    for name, body in (("nothing", ""), ("calls", f" inv f{' 1' * 200}\n"), ("tables", f" jmx ax{' f' * 200}\n")):
        pieces: list[Piece] = [f"f ret\nm0 mac 0\n{body} end\n{doubling} m60\n"]
        yield Case(f"macros that double {name}", "dvm", pieces, REJECTED, "limit")
    yield shape("blocks", "tex", ("\\begin{verbatim}\n zer ax\n ret\n\\end{verbatim}\n", many))
    files: dict[str, list[Piece]] = {f"{level}.tex": [(f"\\insert{{{level + 1}}}\n", 2)] for level in range(60)}
    yield Case("inserts that double", "tex", ["\\insert{0}\n"], REJECTED, "64 MiB", "run", files | {"60.tex": []})

    yield shape("globals", "c-2022", ("int a@;\n", many), "main() {}", command=roomy)
    yield shape("locals", "c-2022", "main() {", ("int a@;\n", many), "}", command=roomy)
    yield shape("functions", "c-2022", ("f@() {}\n", many // 2), "main() {}", command=roomy)
    yield shape("functions after blanks", "c-2022", (" ", large), ("f@() {}", 100_000), "main() {}", command=roomy)
    yield shape("parameters", "c-2022", "f(int a", (", a@", many), ") {} main() {}", command=roomy)
    yield shape("a sum", "c-2022", "main() { int x; x = x", ("+x", many), "; }", command=roomy)
    yield shape("else if", "c-2022", "main() { bool x;", ("if x then ; else ", many // 2), "; }", command=roomy)
    yield shape("strings", "c-2022", "main() { int x;", ('x = *"@";', many // 2), "}", command=roomy)
    yield shape("undefined names", "c-2022", ("int a@;", many // 2), "main() {", ("b@;", many), "}", status=REJECTED)
    lineage = "".join(f"class C{n + 1} extends C{n} {{ }}\n" for n in range(50_000))
    root = f"class C0 extends Object {{ nat f; }} {lineage} main {{ C50000 c; c = new C50000();"
    yield shape("inherited fields", "dj", root, ("c.f;", many // 5), "}")
    yield shape("undefined names", "dj", "main {", ("nat a@;", many // 5), ("b@;", many // 2), "}", status=REJECTED)
    yield shape("undefined names", "tiny", ("write a;", many // 2), "b := 0", command=f"check {LARGEST_MEMORY}")
    objects: list[Piece] = ["class A extends Object {", ("A f@;", 50_000), "} main {", ("new A();", 200_000), "}"]
    yield Case("the most code for its tokens", "dj", objects, REJECTED, "4 million")
    for machine in ("c-2013", "c-2022"):
        for size in (16_000_000, large):
            text: list[Piece] = ['main() { output(*"', ("a", size), '"); }']
            yield Case(f"a string of {size} characters", machine, text, REJECTED, "too-large", roomy)
        copies: list[Piece] = ["int a[2], b[2]; main() {", ("a==b;a=b;", 990_000), "}"]
        yield Case("the most code for its tokens", machine, copies, REJECTED, "4 million", roomy)


def write(path: Path, pieces: list[Piece], divisor: int) -> None:
    """Writes a little at a time, since a child's peak memory starts at that of this process."""
    with path.open("w") as file:
        for piece in pieces:
            if isinstance(piece, str):
                file.write(piece)
                continue
            text, count = piece[0], piece[1] // divisor
            for first in range(0, count, 10_000):
                numbers = range(first, min(first + 10_000, count))
                file.write("".join(text.replace("@", str(n)) for n in numbers) if "@" in text else text * len(numbers))


def set_caps() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def run(chalkvm: Path, case: Case, divisor: int = 1) -> Result:
    # What is not a machine's name is an extension, from which the machine is detected.
    naming = ["--machine", case.machine, "program"] if case.machine in SMALLEST else [f"program.{case.machine}"]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        for name, pieces in {naming[-1]: case.pieces, **case.other_files}.items():
            write(Path(folder, name), pieces, divisor)
        child = subprocess.Popen(
            [str(chalkvm), *case.command.split(), *naming],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            preexec_fn=set_caps,  # noqa: PLW1509
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(max(0, output.tell() - MIB))
        said = output.read().decode(errors="replace")
    return Result(child.returncode, said, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024)


def main() -> None:
    chalkvm, pattern = Path(sys.argv[1]).resolve(), "".join(sys.argv[2:])
    failures = 0
    print(f"{'case':58} {'outcome':10} {'CPU s':>6} {'MiB':>5}  growth of time and memory")
    for case in (*boundaries(), *shapes()):
        title = f"{case.machine}: {case.name}"
        if not re.search(pattern, title):
            continue
        result = run(chalkvm, case)
        outcome = f"signal {-result.status}" if result.status < 0 else f"exit {result.status}"
        row = f"{title:58} {outcome:10} {result.seconds:6.2f} {result.peak_mib:5}"
        if result.status != case.status or case.says not in result.said:
            failures += 1
            row += f"  FAILED: {result.said[:150]!r}"
        elif case.is_shape:
            small = run(chalkvm, case, divisor=8)
            row += f"  {result.seconds / max(small.seconds, 0.001):4.1f} {result.peak_mib / small.peak_mib:4.1f}"
        print(row, flush=True)
    sys.exit(f"{failures} failed" if failures else 0)


if __name__ == "__main__":
    main()
