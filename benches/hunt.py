"""Measures `chalkvm hunt`.

Usage: hunt.py CHALKVM_BINARY planted                    mistakes planted in our own compiler's output
       hunt.py CHALKVM_BINARY share LANGUAGE COMMAND...  our time against a compiler's, which must have no bug
                                                         in the features named by $FEATURES
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Each is a sed script for the code of `chalkvm cc -m c-2022`. None moves an instruction.
MISTAKES = {
    "<= is <": r"s/TLE /TLT /",
    ">= is >": r"s/TGE /TGT /",
    "!= is <": r"s/TNE (.*test)/TLT \1/",
    "or is exclusive": r"s/ OR / XOR /",
    "and is or": r"s/ AND / OR /",
    "% is /": r"s/MOD /DIV /",
    "/ has its operands swapped": r"s/DIV +(.),(.),(.)/DIV \1,\3,\2/",
    "- has its operands swapped, in the third register": r"s/SUB +5,(.),(.)(.*subtract)/SUB 5,\2,\1\3/",
    "negation does nothing": r"s/SUB (.*negate)/ADD \1/",
    "not is always true": r"s/SUB +(.),6,.(.*not$)/LDC \1,1(0)\2/",
    "*= adds": r"s/MUL +(.),6,/ADD \1,6,/",
    "a constant keeps five digits": r"s/(LDC +.,[0-9]{5})[0-9]+/\1/",
    "the constant 32768 is negative": r"s/(LDC +.,)32768\(/\1-32768(/",
    "the line feed character is n": r"s/(LDC +3,)10(\(0\))$/\1110\2/",
    "break does nothing": r"s/LDA +7,[0-9]+\(7\)(.*leave the loop)/LDA 7,0(7)\1/",
    "for ignores its step": r"s/LD +(.),-[0-9]+\(1\)(.*load \(for step\))/LDC \1,1(0)\2/",
    "for includes its limit": r"/load \(for limit\)/{n;s/TLT/TLE/}",
    "a loop runs once": r"s/LDA +7,-[0-9]+\(7\)(.*go round again)/LDA 7,0(7)\1/",
    "the fifth argument is lost": r"s/ST +(.),.*pass argument 5/LDA \1,0(\1)/",
    "all temporaries share a word": r"s/-[0-9]+\(1\)(.*(in a temporary|fetch the left side))/-900(1)\1/",
    "a result taken as a right operand is stale": r"s/LDA +([45]),0\(2\)(.*take the result)/LDA \1,0(\1)\2/",
    "an array parameter runs upward": r"s/SUB +(.),6,(.)(.*elements run downward)/ADD \1,6,\2\3/",
    "a global array runs upward": r"s/SUB +(.),0,(.)(.*run downward)/ADD \1,0,\2\3/",
    "the size of a parameter is its first element": r"s/,1(\(.\).*its size)/,0\1/",
    "a copy takes the left side's size": r"s/SWP +5,6,0/LDA 5,0(5)/",
    "arrays that start alike are equal": r"s/LD +3,-[0-9]+\(1\)(.*so the sizes decide)/LDC 3,0(0)\1/;T;n;s/LD .*/LDC 4,0(0)/",
    "a string loses its last letter": r's/(LIT +".+)."/\1?"/',
    "a global's size is not set": r"s/ST +3,-[0-9]+\(0\)(.*the size of)/LDA 3,0(3)\1/",
    "inputb reads a number": r"s/INB /IN /",
    "outnl prints nothing": r"s/OUTNL +.*/LDA 3,0(3)/",
}


def planted(chalkvm: str) -> None:
    found = 0
    for name, script in MISTAKES.items():
        compiler = ["sh", "-c", '"$0" cc -m c-2022 "$1" -o - | sed -E "$2"', chalkvm, "{source}", script]
        started = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            command = [chalkvm, "hunt", "-m", "c-2022", "--seed", "1", "--findings", "1", "--json", "--", *compiler]
            ran = subprocess.run(command, cwd=folder, env={**os.environ, "TMPDIR": folder}, capture_output=True, check=False)
        report = json.loads(ran.stdout)
        sources = [finding["source"] for finding in report["findings"]]
        found += len(sources)
        shown = " ".join(sources[0].split()) if sources else "NOT FOUND"
        print(f"{name:<50} {report['programs']:>5} programs {time.perf_counter() - started:5.1f} s  {shown}", flush=True)
    print(f"found {found} of {len(MISTAKES)}")


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def share(chalkvm: str, language: str, compiler: list[str], programs: int = 1000) -> None:
    """The compiler is timed alone on a suite from the same seed."""
    features = os.environ.get("FEATURES", "").split()
    hunt = [chalkvm, "hunt", "-m", language, "--seed", "1", *features]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as empty:
        subprocess.run([*hunt, "--generate", str(programs), "--save", folder], check=True)
        before = children_seconds()
        for source in sorted(Path(folder).glob("*.c[m-]")):
            command = [word.replace("{source}", source.name) for word in compiler]
            subprocess.run(command, cwd=folder, capture_output=True, check=False)
        theirs = children_seconds() - before
        subprocess.run([*hunt, "--programs", str(programs), "--", *compiler], cwd=empty, check=True)
        ours = children_seconds() - before - 2 * theirs
    print(f"CPU ms a program: the compiler {theirs * 1000 / programs:.2f}, chalkvm {ours * 1000 / programs:.2f}")
    print(f"our time over the compiler's: {ours / theirs:.2f}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case [binary, "planted"]:
            planted(os.path.abspath(binary))
        case [binary, "share", language, *command] if command:
            share(os.path.abspath(binary), language, command)
        case _:
            sys.exit(__doc__)
