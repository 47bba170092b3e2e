"""The programs that the speed benchmark runs, written out for each machine."""

import random
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import first_compiler
import yardstick

PROGRAMS = Path(__file__).parent / "programs"
MACHINES = {"tm": "TM", "dism": "DISM", "sim": "SIM", "dvm": "DvmAsm"}

TEN_LINES = "".join(f"{at}: LDA 1,1(1)\n" for at in range(8)) + "8: OUT 1,0,0\n9: HALT 0,0,0\n"
MILLION_NUMBERS = "0: LDC 1,1000000(0)\n1: OUT 1,0,0\n2: LDA 1,-1(1)\n3: JGT 1,-3(7)\n4: HALT 0,0,0\n"


@dataclass
class Workload:
    name: str
    machine: str
    path: Path
    limit: Path
    """The executable to hold it against. For every machine, that is made from the TM code."""


def flat_profile() -> str:
    """A program that nearly fills TM's memory, in which no function is hotter than another."""
    choose = random.Random(1).randrange
    count, lines = 64, ["seen = [0] * 64"]
    for number in range(count):
        lines += [
            f"def stir{number}(x: int) -> int:",
            f"    y = x + {choose(1, 500)}",
            f"    if y < {choose(300, 900)}:",
            f"        seen[{choose(count)}] = y * {choose(2, 9)}",
            "    else:",
            f"        y = y + seen[{number}] * 0 + {choose(1, 99)}",
            "    if 1000 < y:",
            "        return y - 997",
            "    return y",
        ]
    lines += ["def main() -> None:", "    x = 1", "    turn = 0", "    while turn < TURNS:"]
    lines += [f"        x = stir{number}(x)" for number in range(count)]
    return "\n".join([*lines, "        turn = turn + 1", "    print(x)", ""])


def growing() -> Iterator[tuple[str, str, list[int]]]:
    """Programs that go round `TURNS` times, with the counts that take them from 100 steps or so to 10^9."""
    counts = [times * 10**power for power in range(8) for times in (1, 3)]
    loop = "def main():\n i = 0\n while i < TURNS:\n  i = i + 1\n print(i)\n"
    yield "loop", loop, [2 * count for count in counts[1:]]
    recursion = (PROGRAMS / "recursion.py").read_text().replace("< 20", "< TURNS").replace("(3, 7)", "(2, 2)")
    yield "recursion", recursion, counts[:13]
    yield "flat", flat_profile(), counts[:12]


def write_all(chalkvm: str, folder: Path) -> Iterator[Workload]:
    sources = {path.stem: path.read_text() for path in sorted(PROGRAMS.glob("*.py"))} | {
        "flat": flat_profile().replace("TURNS", "200000")
    }
    for name, source in sources.items():
        yardstick.build(first_compiler.compile_for("tm", source), False, folder / name)
        for extension, machine in MACHINES.items():
            path = folder / f"{name}.{extension}"
            path.write_text(first_compiler.compile_for(extension, source))
            yield Workload(name, machine, path, folder / name)
    for program in sorted(PROGRAMS.glob("*.c-")):
        path = folder / f"{program.stem}.tm"
        subprocess.run([chalkvm, "cc", program, "-o", path], check=True)
        yardstick.build(path.read_text(), "C- 2022" in program.read_text(), folder / program.stem)
        yield Workload(program.stem, "TM", path, folder / program.stem)
