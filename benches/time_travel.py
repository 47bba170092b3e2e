"""Measures the debugger and an explanation far into a run. Usage: time_travel.py CHALKVM_BINARY

Each time is the best of several, and is given over that of a plain run of the same program.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import first_compiler
import workloads

FAR = 1_000_000_000
RUNS = 7

# A little over 10^9 steps of recursion.
HALTING = (workloads.PROGRAMS / "recursion.py").read_text().replace("< 20", "< 34")
# Then an index that is far too large, two calls deep. It was stored at the very start, so the search for it is the longest.
FAULTING = (
    HALTING.replace("def main() -> None:", "def main() -> None:\n    table[0] = 50000")
    .replace("print(total)", "print(outer(table[0]))")
    .replace(
        "def ackermann", "table = [0] * 4\ndef inner(i): return table[i]\ndef outer(i): return inner(i)\ndef ackermann"
    )
)


def run(chalkvm: str, program: Path) -> tuple[float, str]:
    started = time.perf_counter()
    ran = subprocess.run([chalkvm, "run", "-m", "tm-3.0", program], capture_output=True, text=True, check=False)
    return time.perf_counter() - started, ran.stderr


def debug(chalkvm: str, program: Path) -> tuple[dict[str, float], int]:
    """The time of each command, and the peak memory in MiB."""
    command = [chalkvm, "debug", "-m", "tm-3.0", str(program)]
    debugger = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    commands, answers, times = debugger.stdin, debugger.stdout, {}
    assert commands and answers
    for line in (f"goto {FAR}", "back", "backtrace"):
        started = time.perf_counter()
        print(line, "print step", sep="\n", file=commands, flush=True)
        step = next(answer for answer in answers if answer.startswith("step = "))
        times[line] = time.perf_counter() - started
        assert int(step.split()[2]) >= FAR - 1, step
    commands.close()
    return times, os.wait4(debugger.pid, 0)[2].ru_maxrss // 1024


def main() -> None:
    [chalkvm] = sys.argv[1:]
    best: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        halting, faulting = Path(folder, "halting.tm"), Path(folder, "faulting.tm")
        halting.write_text(first_compiler.compile_for("tm", HALTING))
        faulting.write_text(first_compiler.compile_for("tm", FAULTING))
        for _ in range(RUNS):
            times, memory = debug(chalkvm, halting)
            times["a plain run"] = run(chalkvm, halting)[0]
            times["a fault, with its explanation"], explanation = run(chalkvm, faulting)
            if "#3 " not in explanation or "cut short" in explanation:
                sys.exit(f"the explanation is not whole:\n{explanation}")
            best = {name: min(seconds, best.get(name, seconds)) for name, seconds in times.items()}
    for name, seconds in best.items():
        print(f"{name}: {seconds * 1e3:.1f} ms, {seconds / best['a plain run']:.2f} times a plain run")
    print(f"peak memory of the debugger: {memory} MiB")


if __name__ == "__main__":
    main()
