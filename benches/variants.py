"""Times a hot loop with instructions that a variant adds, against the same loop with built-in ones.

Usage: variants.py CHALKVM_BINARY
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

VARIANT = """version = 1
name = "bench"
base = "tm-louden"
instruction = [
    { syntax = "TIMES r,s,t", does = "r = s * t" },
    { syntax = "SHL r,s,t", does = "r = s << t" },
    { syntax = "PUT r,d(s)", does = "M[d + s] = r" },
    { syntax = "GET r,d(s)", does = "r = M[d + s]" },
    { syntax = "AGAIN r,d(s)", does = "if (r > 0) pc = d + s" },
]
"""
LOOP = "LDC 1,{rounds}(0)|LDC 2,3(0)|LDC 3,1(0)|MUL 3,3,2|ADD 3,3,1|ST 3,9(0)|LD 4,8(0)|ADD 5,5,4|LDA 1,-1(1)|JGT 1,-7(7)|OUT 3,0,0"
SWAPS = {
    "the same meanings": {"MUL": "TIMES", "ST ": "PUT ", "LD ": "GET ", "JGT": "AGAIN"},
    "a shift for the product": {"MUL": "SHL"},
}
ROUNDS = {"native": 300_000_000, "interpreter": 20_000_000}


def seconds(command: list[str], folder: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(chalkvm: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.toml").write_text(VARIANT)
        for engine, rounds in ROUNDS.items():
            for number, swaps in enumerate([{}, *SWAPS.values()]):
                text = LOOP.format(rounds=rounds)
                for old, new in swaps.items():
                    text = text.replace(old, new)
                lines = [f"{location}: {line}\n" for location, line in enumerate([*text.split("|"), "HALT 0,0,0"])]
                Path(folder, f"{number}.tm").write_text("".join(lines))
            run = [chalkvm, "run", "--engine", engine, "-m"]
            commands = [[*run, "bench.toml" if number else "tm-louden", f"{number}.tm"] for number in range(len(SWAPS) + 1)]
            turns = [[seconds(command, folder) for command in commands] for _ in range(9)]
            built_in, *added = map(min, zip(*turns))
            for name, time in zip(SWAPS, added):
                print(f"{engine:<12} {name:<24} {time / built_in:.2f} times the built-in loop's time")


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve())) if len(sys.argv) == 2 else sys.exit(__doc__)
