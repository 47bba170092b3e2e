"""Plants a mistake in correct programs, keeps those that then go wrong, and scores chalkvm's explanations.

Usage: explanations.py CORPUS CHALKVM_BINARY... [--half tuning] [--everywhere] [--wrong-output] [--keep FILE]

A case of the corpus is a folder MACHINE/NAME with `program.*`, `run.out` and perhaps `run.in`. The programs are split in
two by their authors, so that one compiler's habits are not in both halves. Look only at the tuning half while changing
the explanations. Each binary is scored on the same mistakes.

lines   How many lines an explanation marks, the one that the run stopped at included.
shown   The planted line is one of those. For a lost instruction, a line next to the gap counts.
first   It is the likeliest of them.
cause   A likely cause is stated.
false   That cause is something that happened before the planted line had run, so the correct program does it too.
        A binary that does not give the step of a cause scores 0 here.
astray  A cause is stated, true or not, and the planted line is not shown.
"""

import argparse
import json
import random
import re
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

MOST_STEPS = 300_000
# For each program and kind of mistake.
ATTEMPTS, KEPT = 12, 2

TM_LINE = re.compile(r"\s*(\d+)\s*:\s*([A-Z]+)\s+(-?\d+)\s*,\s*(-?\d+)\s*([,(])\s*(\d)")
DISM_LINE = re.compile(r"\s*(#\w+\s*:)?\s*([a-z]{3})((?:\s+(?:#\w+|-?\d+))+)\s*(?:;.*)?$")
SIM_LINE = re.compile(r"\s*(\w+:)?\s*([A-Za-z]+)\b(?!:)([^/;]*)")
# What each operand is: a register, an offset, a label, or something that is left alone.
DISM_ROLES = {"mov": "rl", "lod": "rro", "str": "ror", "jmp": "rl", "rdn": "r", "ptn": "r", "hlt": "-"}
DISM_ROLES |= dict.fromkeys(("add", "sub", "mul"), "rrr") | dict.fromkeys(("beq", "bgt", "blt"), "rrl")


@dataclass(frozen=True)
class Instruction:
    line: int
    # A label with its colon, or TM's location.
    mark: str
    name: str
    operands: tuple[str, ...]
    roles: str

    def changed(self, place: int, operand: object) -> "Instruction":
        return replace(self, operands=(*self.operands[:place], str(operand), *self.operands[place + 1 :]))

    def places(self, role: str) -> list[int]:
        return [place for place, own in enumerate(self.roles) if own == role]


def parse(machine: str, line: int, text: str) -> Instruction | None:
    if machine == "dism" and (found := DISM_LINE.match(text)) and found[2] in DISM_ROLES:
        operands = tuple(found[3].split())
        pairs = zip(DISM_ROLES[found[2]], operands)
        roles = "".join("-" if role == "l" and operand[0] != "#" else role for role, operand in pairs)
        return Instruction(line, found[1] or "", found[2], operands, roles)
    if machine == "sim" and (found := SIM_LINE.match(text)):
        name, operands = found[2].upper(), tuple(found[3].replace(",", " ").split())
        jumps = name in ("JMP", "JZ", "JNZ", "CALL")
        roles = "".join(
            "r" if re.fullmatch(r"\[?(R\d|SP|BP)]?", operand, re.IGNORECASE) else "l" if jumps else "o"
            for operand in operands
        )
        return Instruction(line, found[1] or "", name, operands, roles)
    if machine.startswith("tm") and (found := TM_LINE.match(text)):
        name, operands = found[2], (found[3], found[4], found[6])
        if name[0] == "J" or name == "LDA" and operands[0] == "7":
            roles = "-l-" if operands[2] == "7" else "--r"
        elif name in ("LD", "ST", "LDA"):
            roles = "ror"
        else:
            roles = "r--" if name == "LDC" or name.startswith(("IN", "OUT", "HALT", "NOP")) else "rrr"
        return Instruction(line, found[1], name, operands, roles)
    return None


class Program:
    def __init__(self, case: Path) -> None:
        self.machine, self.name = case.parent.name, f"{case.parent.name}/{case.name}"
        self.path, self.input, self.output = next(case.glob("program.*")), case / "run.in", case / "run.out"
        self.lines = self.path.read_text("latin-1").split("\n")
        self.is_tm = self.machine.startswith("tm")
        parsed = (parse(self.machine, line, text) for line, text in enumerate(self.lines, 1))
        self.code = [instruction for instruction in parsed if instruction]
        if self.is_tm:
            self.code.sort(key=lambda instruction: int(instruction.mark))

    def written(self, instruction: Instruction) -> str:
        operands = instruction.operands
        if self.is_tm:
            is_address = instruction.name.startswith(("LD", "ST", "J"))
            return f"{instruction.mark}: {instruction.name} " + ("{},{}({})" if is_address else "{},{},{}").format(*operands)
        return f"{instruction.mark} {instruction.name} " + (", " if self.machine == "sim" else " ").join(operands)

    def text(self, changed: list[Instruction], lost: list[Instruction], shift: int = -1) -> str:
        """Lines keep their numbers. With `shift` 1, TM's lost instructions stay, and a no-op follows each."""
        lines = list(self.lines)
        for instruction in changed + (list(self.relocated(lost, shift)) if self.is_tm and lost else []):
            lines[instruction.line - 1] = self.written(instruction)
        for instruction in lost:
            if shift < 0:
                lines[instruction.line - 1] = "" if self.is_tm else instruction.mark
            else:
                lines.append(f"{moved(int(instruction.mark), lost, shift) + 1}: LDA 0,0(0)")
        return "\n".join(lines) + "\n"

    def relocated(self, lost: list[Instruction], shift: int) -> Iterator[Instruction]:
        for instruction in self.code:
            location = int(instruction.mark)
            if instruction.operands[2] == "7" and instruction.name.startswith(("LDA", "J")):
                target = location + 1 + int(instruction.operands[1])
                instruction = instruction.changed(1, moved(target, lost, shift) - moved(location, lost, shift) - 1)
            yield replace(instruction, mark=str(moved(location, lost, shift)))

    def run(self, chalkvm: str, text: str, *options: str, steps: int = MOST_STEPS) -> Any:
        given = str(self.input) if self.input.exists() else "/dev/null"
        command = [chalkvm, *options, "--json", "-m", self.machine, "-i", given, "--max-steps", str(steps), "-"]
        return json.loads(subprocess.run(command, input=text.encode("latin-1"), capture_output=True, check=False).stdout)


def moved(location: int, lost: list[Instruction], shift: int) -> int:
    return location + shift * sum(int(instruction.mark) < location for instruction in lost)


def wrong_offset(_: Program, instruction: Instruction, chance: random.Random) -> Instruction | None:
    for place in instruction.places("o"):
        if re.fullmatch(r"-?\d+", instruction.operands[place]):
            offset = int(instruction.operands[place])
            return instruction.changed(place, chance.choice([offset + 1, offset - 1, offset + 2, offset - 2, -offset]))
    return None


def wrong_register(program: Program, instruction: Instruction, chance: random.Random) -> Instruction | None:
    if not instruction.places("r"):
        return None
    place = chance.choice(instruction.places("r"))
    used = {other.operands[at].strip("[]") for other in program.code for at in other.places("r")}
    register = chance.choice(sorted(used - ({"7"} if program.is_tm else set())))
    return instruction.changed(place, f"[{register}]" if "[" in instruction.operands[place] else register)


def wrong_label(program: Program, instruction: Instruction, chance: random.Random) -> Instruction | None:
    """The label of a jump nearby, or on TM also a distance that is out by one."""
    for place in instruction.places("l"):
        nearby = [other for other in program.code if "l" in other.roles and abs(other.line - instruction.line) < 60]
        other = chance.choice(nearby)
        label = other.operands[other.roles.index("l")]
        if not program.is_tm:
            return instruction.changed(place, label)
        own, distance = int(instruction.operands[1]), int(other.mark) + int(label) - int(instruction.mark)
        return instruction.changed(place, chance.choice([distance, distance, own + 1, own - 1]))
    return None


def swapped_operands(program: Program, instruction: Instruction, _: random.Random) -> Instruction | None:
    if len(instruction.places("r")) < 2:
        return None
    one, other = instruction.places("r")[-2:]
    return instruction.changed(one, instruction.operands[other]).changed(other, instruction.operands[one])


def lost_push_or_pop(program: Program, instruction: Instruction, _: random.Random) -> Instruction | None:
    """On TM, that is a store or a load in the frame, or a move of the frame."""
    name, operands = instruction.name, instruction.operands
    if program.is_tm:
        is_in_frame = name in ("LD", "ST") and operands[0] != "7" and operands[2] in ("1", "5", "6")
        is_one = is_in_frame or name == "LDA" and operands[0] == operands[2] != "7"
    else:
        is_one = name in ("PUSH", "POP") or name in ("add", "sub", "str") and operands[0] == "6"
    return replace(instruction, name="") if is_one else None


Mistake = Callable[[Program, Instruction, random.Random], Instruction | None]
MISTAKES: list[Mistake] = [wrong_offset, wrong_register, wrong_label, swapped_operands, lost_push_or_pop]


@dataclass
class Fault:
    case: str
    kind: str
    text: str
    # The lines that were changed, or those on either side of one that was lost.
    lines: list[int]
    # The program halts as if all were well.
    is_wrong_output: bool


def has_faulted(report: Any) -> bool:
    return report["status"] == "fault" or report["status"] == "halted" and "explanation" in report


def places_like(program: Program, index: int) -> list[int]:
    """A compiler makes its mistake wherever it writes the same instruction after the same two."""

    def idiom(at: int) -> object:
        before = [(other.name, [other.operands[place] for place in other.places("r")]) for other in program.code[at - 2 : at]]
        return before, program.code[at].name, program.code[at].operands

    return [at for at in range(len(program.code)) if idiom(at) == idiom(index)]


def faults_of(program: Program, chalkvm: str, is_everywhere: bool) -> Iterator[Fault]:
    correct = program.run(chalkvm, program.text([], []), "run")
    if correct["status"] != "halted" or correct["halt_code"] != 0 or has_faulted(correct):
        return
    ran = {line["line"] for line in program.run(chalkvm, program.text([], []), "profile")["lines"] if line["runs"]}
    for mistake in MISTAKES:
        chance = random.Random(f"{program.name} {mistake.__name__}")
        indices = [index for index, instruction in enumerate(program.code) if instruction.line in ran]
        chance.shuffle(indices)
        attempts, kept = 0, Counter[bool]()
        for index in indices:
            wrong = mistake(program, program.code[index], chance)
            if wrong is None or wrong == program.code[index]:
                continue
            places = places_like(program, index) if is_everywhere else [index]
            originals = [program.code[at] for at in places]
            if wrong.name:
                text = program.text([replace(original, operands=wrong.operands) for original in originals], [])
                lines = {original.line for original in originals}
            else:
                text = program.text([], originals)
                lines = {program.code[at + side].line for at in places for side in (-1, 1) if 0 <= at + side < len(program.code)}
            report = program.run(chalkvm, text, "run")
            is_silent = not has_faulted(report)
            is_wrong = not is_silent or report["status"] == "halted" and report["output"] != correct["output"]
            if is_wrong and kept[is_silent] < KEPT and (wrong.name or is_sound_to_lose(program, chalkvm, originals, correct)):
                kept[is_silent] += 1
                yield Fault(program.name, mistake.__name__.replace("_", " "), text, sorted(lines), is_silent)
            attempts += 1
            if attempts == ATTEMPTS or kept.total() == 2 * KEPT:
                break


def is_sound_to_lose(program: Program, chalkvm: str, lost: list[Instruction], correct: Any) -> bool:
    """TM code with absolute addresses cannot be closed up without making other mistakes."""
    if not program.is_tm:
        return True
    widened = program.run(chalkvm, program.text([], lost, shift=1), "run")
    return not has_faulted(widened) and widened["status"] == "halted" and widened["output"] == correct["output"]


def score(fault: Fault, program: Program, chalkvm: str) -> tuple[Counter[str], str]:
    """The marks, and the code of the error."""
    report = program.run(chalkvm, fault.text, "run", *(["--expect", str(program.output)] if fault.is_wrong_output else []))
    if "explanation" not in report:
        return Counter(faults=1), ""
    explanation, error, cause = report["explanation"], report["diagnostics"][-1], report["explanation"]["cause"]
    shown = [origin["line"] for origin in explanation["origins"]] + [error["line"]]
    first = (explanation.get("suspect") or {}).get("line", shown[0])
    is_shown, is_false = not set(fault.lines).isdisjoint(shown), False
    if cause and cause.get("step"):
        profile = program.run(chalkvm, fault.text, "profile", steps=cause["step"])
        has_faulted_there = cause["step"] > profile["steps"] and error["line"] in fault.lines
        is_false = not has_faulted_there and not any(line["runs"] and line["line"] in fault.lines for line in profile["lines"])
    marks = {"shown": is_shown, "first": first in fault.lines, "cause": bool(cause), "false": is_false}
    return Counter(faults=1, lines=len(set(shown)), astray=bool(cause) and not is_shown, **marks), error["code"]


def halves(corpus: Path) -> tuple[list[Path], list[Path]]:
    """Each family's authors are dealt out in turn, those with most programs first."""
    dealt: tuple[list[Path], list[Path]] = [], []
    for family in ("dism", "sim", "tm-*"):
        by_author: dict[str, list[Path]] = {}
        for case in sorted(output.parent for output in corpus.glob(f"{family}/*/run.out")):
            facts = dict(line.split(": ", 1) for line in (case / "case.txt").read_text().splitlines())
            by_author.setdefault(facts.get("generated-by", facts.get("source", "")).split("/")[0], []).append(case)
        for turn, cases in enumerate(sorted(by_author.values(), key=len, reverse=True)):
            dealt[turn % 2].extend(cases)
    return dealt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("binaries", nargs="+")
    parser.add_argument("--half", choices=["tuning", "reported"], default="reported")
    parser.add_argument("--everywhere", action="store_true", help="repeat each mistake as a compiler would")
    parser.add_argument("--wrong-output", action="store_true", help="score the mistakes that only change the output")
    parser.add_argument("--keep", type=Path, help="keep the planted programs in this file, or use those that it has")
    arguments = parser.parse_args()
    if arguments.keep and arguments.keep.exists():
        faults = [Fault(**fields) for fields in json.loads(arguments.keep.read_text())]
    else:
        programs = map(Program, halves(arguments.corpus)[arguments.half == "reported"])
        faults = [fault for each in programs for fault in faults_of(each, arguments.binaries[0], arguments.everywhere)]
        if arguments.keep:
            arguments.keep.write_text(json.dumps([asdict(fault) for fault in faults]))
    faults = [fault for fault in faults if fault.is_wrong_output == arguments.wrong_output]
    cases = {name: Program(arguments.corpus / name) for name in {fault.case for fault in faults}}
    print(f"{len(faults)} mistakes in {len(cases)} programs")
    for chalkvm in arguments.binaries:
        totals: dict[str, Counter[str]] = {}
        for fault in faults:
            marks, code = score(fault, cases[fault.case], chalkvm)
            groups = ["all", fault.kind, cases[fault.case].machine.split("-")[0].upper()]
            for group in groups + ["out of input"] * (code == "end-of-input"):
                totals.setdefault(group, Counter()).update(marks)
        columns = ("shown", "first", "cause", "false", "astray")
        print(f"\n{chalkvm}\n{'':18}{'faults':>8}{'lines':>8}" + "".join(f"{column:>8}" for column in columns))
        for group, total in sorted(totals.items()):
            shares = "".join(f"{total[column] / total['faults']:8.1%}" for column in columns)
            print(f"{group:18}{total['faults']:8}{total['lines'] / total['faults']:8.1f}{shares}")


if __name__ == "__main__":
    main()
