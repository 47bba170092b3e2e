"""The programs that the speed benchmark runs, written out for each machine."""

import json
import random
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import first_compiler
import yardstick

PROGRAMS = Path(__file__).parent / "programs"
MACHINES = {"tm": "TM", "dism": "DISM", "sim": "SIM", "dvm": "DvmAsm"}
DIALECTS = {"tm": "tm-3.0", "dism": "dism", "sim": "sim", "dvm": "dvm", "tex": "dvm"}

TEN_LINES = "".join(f"{at}: LDA 1,1(1)\n" for at in range(8)) + "8: OUT 1,0,0\n9: HALT 0,0,0\n"
MILLION_NUMBERS = "0: LDC 1,1000000(0)\n1: OUT 1,0,0\n2: LDA 1,-1(1)\n3: JGT 1,-3(7)\n4: HALT 0,0,0\n"


@dataclass
class Workload:
    name: str
    machine: str
    path: Path
    limit: Path
    """The executable to hold it against. For SIM and DvmAsm, that is made from the TM code."""
    dialect: str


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


def for_four_machines(name: str, paths: dict[str, Path], folder: Path) -> Iterator[Workload]:
    """`paths` has one program's files, by their extensions."""
    for extension in ("tm", "dism"):
        yardstick.build(paths[extension].read_text(), DIALECTS[extension], folder / f"{name}-{extension}")
    for extension, path in paths.items():
        limit, dialect = folder / f"{name}-{'dism' if extension == 'dism' else 'tm'}", DIALECTS[extension]
        yield Workload(name, MACHINES[dialect.partition("-")[0]], path, limit, dialect)


def compiled(chalkvm: str, name: str, path: Path, folder: Path) -> Workload:
    """A compiler's output, for TM or DISM."""
    report = subprocess.run([chalkvm, "run", "--json", "--max-steps", "1", path], capture_output=True, check=False)
    dialect = json.loads(report.stdout)["machine"]
    yardstick.build(path.read_text(), dialect, folder / f"{name}-limit")
    return Workload(name, MACHINES[path.suffix[1:]], path, folder / f"{name}-limit", dialect)


def own(chalkvm: str, folder: Path) -> Iterator[Workload]:
    sources = {path.stem: path.read_text() for path in sorted(PROGRAMS.glob("*.py"))}
    for name, source in (sources | {"flat": flat_profile().replace("TURNS", "200000")}).items():
        paths = {extension: folder / f"{name}.{extension}" for extension in MACHINES}
        for extension, path in paths.items():
            path.write_text(first_compiler.compile_for(extension, source))
        yield from for_four_machines(name, paths, folder)
    for pattern, extension in (("*.c-", "tm"), ("*.cm", "tm"), ("*.dj", "dism")):
        for program in sorted(PROGRAMS.glob(pattern)):
            path = folder / f"{program.stem}.{extension}"
            subprocess.run([chalkvm, "cc", program, "-o", path], check=True)
            yield compiled(chalkvm, program.stem, path, folder)


def others(chalkvm: str, programs: Path, folder: Path) -> Iterator[Workload]:
    """Files of one name are one program, if there is one for each machine."""
    files = [path for path in sorted(programs.iterdir()) if path.suffix[1:] in DIALECTS]
    for name in dict.fromkeys(path.stem for path in files):
        paths = {path.suffix[1:]: path for path in files if path.stem == name}
        if len(paths) == len(MACHINES):
            yield from for_four_machines(name, paths, folder)
        else:
            yield from (compiled(chalkvm, name, path, folder) for path in paths.values())
