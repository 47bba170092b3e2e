"""Measures `chalkvm test` on a class, on many small cases and on a confined compiler. Usage: grade.py CHALKVM_BINARY"""

import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
STUDENTS, CASES, SMALL_CASES = 500, 100, 2000
COMPILATIONS = 1000


def measure(command: list[str]) -> tuple[float, int]:
    """Wall-clock seconds and peak MiB."""
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss // 1024


def milliseconds(command: list[str]) -> tuple[float, float]:
    """Wall-clock and CPU time of a command that must pass, with all that it starts."""

    def now() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    before = now()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    after = now()
    return (after[0] - before[0]) * 1000, (after[1] - before[1]) * 1000


def make_class(folder: Path, chalkvm: str) -> None:
    """Compiled four or five queens. Every tenth student prints wrong answers."""
    source = (EXAMPLES / "cminus/queens.c-").read_text()
    programs = [
        subprocess.run([chalkvm, "cc", "-", "-o", "-"], input=text, text=True, capture_output=True, check=True).stdout
        for text in (source, source.replace("output(", "output(1 + "))
    ]
    for student in range(STUDENTS):
        (folder / f"class/{student}").mkdir(parents=True)
        (folder / f"class/{student}/queens.tm").write_text(programs[student % 10 == 0])
    answers = [(4, 2), (5, 10)] * (CASES // 2)
    cases = [f'[[case]]\nname = "{i}"\ninput = "{n}"\nexpected = "{ways}"\n' for i, (n, ways) in enumerate(answers)]
    (folder / "lab.toml").write_text('version = 1\nprogram = "queens.tm"\n' + "".join(cases))


def make_small_cases(folder: Path) -> None:
    folder.mkdir()
    program = (EXAMPLES / "dism/gcd.dism").read_text()
    for number in range(1, SMALL_CASES + 1):
        (folder / f"{number}.dism").write_text(program)
        (folder / f"{number}.in").write_text(f"{number} 360\n")
        (folder / f"{number}.expected").write_text(f"{math.gcd(number, 360)}\n")


def measure_confinement(folder: Path, chalkvm: str) -> None:
    """The compiler is `cat`, so nearly all the time is ours. One run of a single case gives the fixed cost."""
    (folder / "t").mkdir(parents=True)
    (folder / "work").mkdir()
    (folder / "work/notes").write_text("The compiler is on PATH.\n")
    (folder / "chalkvm.toml").write_text('version = 2\nmachine = "dism"\ncases_in = "t"\n[compiler]\ncompile = ["cat"]\n')
    for number in range(COMPILATIONS):
        (folder / f"t/{number}.x").write_text("ptn 0\nhlt 0\n")
        (folder / f"t/{number}.expected").write_text("0\n")
    grade = [chalkvm, "test", str(folder), "--submission", f"{folder}/work", "-j1"]
    commands = [[*grade, flag, *cases] for cases in ([], ["-c0"]) for flag in ("--no-confine", "--require-confinement")]
    rounds = [[milliseconds(command) for command in commands] for _ in range(7)]
    for index, clock in enumerate(("wall-clock", "CPU")):
        free, confined, free_once, confined_once = (min(run[index] for run in runs) for runs in zip(*rounds, strict=True))
        print(
            f"{clock} time of a compilation: {free / COMPILATIONS:.2f} ms, and {confined / COMPILATIONS:.2f} ms confined; "
            f"of a run of one case: {free_once:.1f} ms, and {confined_once:.1f} ms confined"
        )


def main() -> None:
    chalkvm = sys.argv[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_class(folder, chalkvm)
        make_small_cases(folder / "small")
        grade = [chalkvm, "test", f"{folder}/lab.toml", "--submissions", f"{folder}/class", "--json", "-j2"]
        seconds, mib = min(measure(grade) for _ in range(3))
        print(f"{STUDENTS} submissions of {CASES} cases: {seconds:.2f} s, {mib} MiB")
        ours = min(measure([chalkvm, "test", f"{folder}/small", "-j2"])[0] for _ in range(3))
        loop = f"i=0; while [ $i -lt {SMALL_CASES} ]; do /bin/true; i=$((i + 1)); done"
        empty = min(measure(["sh", "-c", loop])[0] for _ in range(3))
        print(f"{SMALL_CASES} small cases: {ours / empty:.2f} of the time of as many empty processes")
        measure_confinement(folder / "compiler", chalkvm)


if __name__ == "__main__":
    main()
