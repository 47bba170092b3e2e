"""Measures how fast programs run. Usage: speed.py CHALKVM_BINARY [--also FOLDER]... [--original TM] [--chart SVG]

It needs gcc. Every time is whole-process CPU time, the best of several runs, and every answer is checked.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import chart
import first_compiler
import workloads

Command = Sequence[str | Path]
Ratios = dict[str, dict[str, float]]
"""By program, and then by machine."""

INTERPRETED = ("recursion", "matrices", "backtracking", "heap", "towers")
ORIGINAL_SCRIPT = b"u\na 0\ng\nx\n"


@dataclass
class Timing:
    seconds: float
    words: list[bytes]


def once(command: Command, stdin: bytes) -> Timing:
    with tempfile.TemporaryFile() as output:
        # The original takes only a short file name.
        folder, arguments = Path(command[-1]).parent, [*command[:-1], Path(command[-1]).name]
        child = subprocess.Popen(
            arguments if len(command) > 1 else command, stdin=subprocess.PIPE, stdout=output, cwd=folder
        )
        assert child.stdin
        child.stdin.write(stdin)
        child.stdin.close()
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"{command} failed")
        output.seek(0)
        return Timing(usage.ru_utime + usage.ru_stime, output.read().split())


def race(*commands: Command, runs: int = 7, stdin: bytes = b"") -> list[Timing]:
    """The commands take turns, so that a busy moment does not fall on one alone."""
    rounds = [
        [once(command, stdin if place == 0 else b"") for place, command in enumerate(commands)] for _ in range(runs)
    ]
    return [min(timings, key=lambda timing: timing.seconds) for timings in zip(*rounds)]


def slower_by(first: Command, second: Command, runs: int = 7, stdin: bytes = b"") -> float:
    """The first command's time over the second's. All that the second prints, the first must print too."""
    one, other = race(first, second, runs=runs, stdin=stdin)
    if not other.words or not set(other.words) <= set(one.words):
        sys.exit(f"{first} and {second} disagree: {one.words[:5]} and {other.words[:5]}")
    return one.seconds / other.seconds


def summarise(ratios: Ratios) -> None:
    hot = {name: row for name, row in ratios.items() if name != "flat"}
    columns = {
        machine: [row[machine] for row in hot.values() if machine in row] for machine in workloads.MACHINES.values()
    }
    means = (f"{machine} {geometric_mean(column):.2f}" for machine, column in columns.items() if column)
    worst = max((ratio, name, machine) for name, row in hot.items() for machine, ratio in row.items())
    print(
        "  But for flat, the geometric mean is",
        *means,
        "and the worst is {:.2f}, for {} on {}".format(*worst),
        sep="  ",
    )


class Benchmark:
    def __init__(self, chalkvm: str, folder: Path) -> None:
        self.chalkvm, self.folder = chalkvm, folder

    def run(self, path: Path, engine: str = "auto", dialect: str = "tm-3.0") -> Command:
        return [self.chalkvm, "run", "--engine", engine, "--machine", dialect, path]

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def against_c(self, title: str, programs: Iterable[workloads.Workload]) -> Ratios:
        print(f"Time over the limit's: {title}")
        ratios: Ratios = {}
        for work in programs:
            ours = self.run(work.path, dialect=work.dialect)
            ratios.setdefault(work.name, {})[work.machine] = slower_by(ours, [work.limit])
        for name, row in ratios.items():
            print(f"  {name:14}", *(f"{machine} {ratio:.2f}" for machine, ratio in row.items()), sep="  ")
        summarise(ratios)
        return ratios

    def against_interpreter(self) -> None:
        print("Times as fast as the interpreter")
        decimal = [(workloads.PROGRAMS / "primes.sima", "sim4"), (workloads.PROGRAMS / "rotate.sima", "sim3")]
        for path, dialect in [(self.folder / "flat.tm", "tm-3.0"), *decimal]:
            ratio = slower_by(self.run(path, "interpreter", dialect), self.run(path, dialect=dialect), runs=3)
            print(f"  {path.stem:14}  {ratio:.2f}")

    def against_original(self, original: str) -> None:
        print("Times as fast as the original tm")
        numbers = self.write("numbers.tm", workloads.MILLION_NUMBERS)
        cases = [(self.folder / f"{name}.tm", "interpreter") for name in INTERPRETED]
        for path, engine in [*cases, (self.folder / "flat.tm", "auto"), (numbers, "auto")]:
            ratio = slower_by([original, path], self.run(path, engine), runs=2, stdin=ORIGINAL_SCRIPT)
            print(f"  {path.stem:14}  {engine:12} {ratio:.1f}")

    def any_length(self) -> None:
        print("The time of `auto` over that of the better engine, by the steps of the run")
        for name, source, turns in workloads.growing():
            row = []
            for count in turns:
                path = self.write("growing.tm", first_compiler.compile_for("tm", source.replace("TURNS", str(count))))
                report = subprocess.run([self.chalkvm, "run", "--json", path], capture_output=True, check=True)
                steps = json.loads(report.stdout)["steps"]
                # Past this length the interpreter is far behind, and slow to measure.
                engines = ["auto", "native"] + ["interpreter"] * (steps < 100_000_000)
                auto, *others = race(*(self.run(path, engine) for engine in engines), runs=15 if steps < 1e7 else 5)
                row.append(f"{steps:.0e}: {auto.seconds / min(other.seconds for other in others):.2f}")
            print(f"  {name:14}", *row, sep="  ")

    def start_up(self) -> None:
        subprocess.run(["gcc", "-xc", "-", "-o", self.folder / "empty"], input=b"int main(){}", check=True)
        ours, empty = race(self.run(self.write("ten.tm", workloads.TEN_LINES)), [self.folder / "empty"], runs=300)
        print(f"Ten lines take {(ours.seconds - empty.seconds) * 1e3:.2f} ms more than an empty process")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chalkvm", type=os.path.abspath)
    parser.add_argument("--also", type=Path, action="append", default=[], help="a folder of more programs")
    parser.add_argument("--original", type=os.path.abspath, help="the original tm 3.01, to compare with")
    parser.add_argument("--chart", type=Path, help="where to draw the times over the limit's")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(arguments.chalkvm, Path(folder))
        ratios = benchmark.against_c("our own programs", workloads.own(arguments.chalkvm, Path(folder)))
        for programs in arguments.also:
            more = benchmark.against_c(
                programs.name, workloads.others(arguments.chalkvm, programs.resolve(), Path(folder))
            )
            ratios |= {name if name not in ratios else f"{name} ({programs.name})": row for name, row in more.items()}
        print("All of them")
        summarise(ratios)
        if arguments.chart:
            arguments.chart.write_text(chart.draw(ratios))
        benchmark.against_interpreter()
        if arguments.original:
            benchmark.against_original(arguments.original)
        benchmark.any_length()
        benchmark.start_up()


if __name__ == "__main__":
    main()
