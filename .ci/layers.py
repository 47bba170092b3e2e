#!/usr/bin/env python3
"""Checks the shape of `src`: a module uses only those that `lib.rs` declares before it, and no
files or folders that are side by side import each other in a circle.

A folder's `mod.rs` may share types with its children. Code that only tests build is not looked at.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]

SOURCE = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "src"
NOT_CODE = re.compile(r'//[^\n]*|r#".*?"#|\'(?:\\.|[^\\\'])\'|"(?:\\.|[^\\"])*"', re.DOTALL)
ONLY_FOR_TESTS = re.compile(r"#\[cfg\(test\)\]\s*(?:mod \w+ \{.*|[^\n]*)", re.DOTALL)
USE = re.compile(r"\buse ([^;]+);")
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def flattened(tree: str) -> Iterator[Module]:
    """`a::{b, c::d}` is `a::b` and `a::c::d`."""
    prefix: list[str] = []
    starts = [0]
    for token in re.findall(r"\w+|[{},]", re.sub(r" as \w+", "", tree)) + [","]:
        if token == "{":
            starts.append(len(prefix))
        elif token in ",}":
            if len(prefix) > starts[-1]:
                yield tuple(prefix)
            if token == "}":
                starts.pop()
            del prefix[starts[-1] :]
        else:
            prefix.append(token)


def paths_in(file: Path) -> list[Module]:
    code = ONLY_FOR_TESTS.sub("", NOT_CODE.sub("", file.read_text()))
    trees = USE.findall(code) + INLINE_PATH.findall(USE.sub("", code))
    return [path for tree in trees for path in flattened(tree)]


def module_of(file: Path) -> Module:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


FILES = [file for file in sorted(SOURCE.rglob("*.rs")) if file.name not in ("main.rs", "tests.rs")]
PATHS = {module_of(file): paths_in(file) for file in FILES}


def home_of(path: Module, module: Module) -> Module:
    """The module that defines what `path` names in `module`, through any re-export."""
    for part in path:
        if part == "crate":
            module = ()
        elif part == "super":
            module = module[:-1]
        elif (*module, part) in PATHS:
            module = (*module, part)
        elif part != "self":
            passed_on = (used for used in PATHS[module] if used[-1] == part and used != path)
            return next((home_of(used, module) for used in passed_on), module)
    return module


def problems() -> Iterator[str]:
    layers = re.findall(r"\bmod (\w+);", (SOURCE / "lib.rs").read_text())
    uses: dict[Module, set[Module]] = defaultdict(set)
    for user, paths in PATHS.items():
        for used in {home_of(path, user) for path in paths if path[0] in ("crate", "super")}:
            depth = next((depth for depth, (one, other) in enumerate(zip(user, used)) if one != other), None)
            if depth == 0 and layers.index(used[0]) > layers.index(user[0]):
                yield f"{'::'.join(user)} uses {'::'.join(used)}, which is in a later layer"
            elif depth is not None:
                uses[user[: depth + 1]].add(used[: depth + 1])
    while True:
        try:
            return TopologicalSorter(uses).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle of imports: " + " uses ".join("::".join(module) for module in circle)
            uses[circle[0]].remove(circle[1])


if __name__ == "__main__":
    sys.exit("\n".join(problems()) or print(f"{len(FILES)} files keep to their layers"))
