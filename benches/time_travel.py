"""Measures the debugger far into a run. Usage: time_travel.py CHALKVM_BINARY PROGRAM, for over 10^9 steps."""

import os
import subprocess
import sys
import time

FAR = 1_000_000_000


def main() -> None:
    chalkvm, program = sys.argv[1:]
    started = time.perf_counter()
    subprocess.run([chalkvm, "run", program], stdout=subprocess.DEVNULL, check=True)
    plain = time.perf_counter() - started

    debugger = subprocess.Popen([chalkvm, "debug", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    commands, answers = debugger.stdin, debugger.stdout
    assert commands and answers
    for command in (f"goto {FAR}", "back", "backtrace"):
        started = time.perf_counter()
        print(command, "print step", sep="\n", file=commands, flush=True)
        next(line for line in answers if line.startswith("step = "))
        seconds = time.perf_counter() - started
        print(f"{command}: {seconds * 1e3:.1f} ms, {seconds / plain:.3f} times a plain run")
    commands.close()
    print(f"peak memory: {os.wait4(debugger.pid, 0)[2].ru_maxrss // 1024} MiB")


if __name__ == "__main__":
    main()
