#!/usr/bin/env python3
"""Writes the licences of other people's code that goes into a package.

It fails if it cannot find a licence's text, or if deny.toml does not allow the licence.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice|third.?party", re.IGNORECASE)
APACHE = (ROOT / "LICENSE-APACHE").read_text()
ALLOWED = set(tomllib.loads((ROOT / "deny.toml").read_text())["licenses"]["allow"])


@dataclass
class Part:
    name: str
    licence: str
    texts: list[str]


def output_of(*command: str, folder: Path = ROOT) -> str:
    program = shutil.which(command[0]) or sys.exit(f"{command[0]} is not installed")
    return subprocess.check_output([program, *command[1:]], cwd=folder, encoding="utf-8")


def read(file: Path) -> str:
    return file.read_text("utf-8", "replace")


def is_allowed(licence: str) -> bool:
    """Brackets are read as if each AND were outermost, which can only refuse too much."""
    choices = [re.split(" OR |/", one) for one in licence.split(" AND ")]
    return all(any(name.strip("() ") in ALLOWED for name in names) for names in choices)


def copyright_line(folder: Path, name: str, authors: list[str]) -> str:
    source = folder / "src/lib.rs"
    stated = re.search("Copyright .*", read(source)[:1000]) if source.exists() else None
    return stated[0] if stated else "Copyright (c) " + (", ".join(authors) or f"the authors of {name}")


def part_in(folder: Path, name: str, licence: str, authors: list[str]) -> Part:
    if not is_allowed(licence):
        sys.exit(f"{name} is under {licence}, which deny.toml does not allow")
    texts = [read(file) for file in sorted(folder.iterdir()) if file.is_file() and LICENCE_FILE.match(file.name)]
    if texts:
        return Part(name, licence, texts)
    # Some packages name a standard licence and leave its text out.
    if "Apache-2.0" in licence and " AND " not in licence:
        return Part(name, licence, [APACHE])
    if licence == "MIT":
        holder = copyright_line(folder, name, authors)
        return Part(name, licence, [re.sub("Copyright .*", lambda _: holder, read(ROOT / "LICENSE-MIT"), count=1)])
    if licence == "BSL-1.0":
        return Part(name, licence, ["The Boost Software License asks for no notice with compiled code."])
    sys.exit(f"{name} is under {licence}, and has no licence file in {folder}")


def crates(target: str, features: list[str]) -> list[Part]:
    choice = ["--no-default-features", "--features", ",".join(features)]
    tree = output_of("cargo", "tree", "--locked", "-e", "normal,no-proc-macro", "--prefix=none", "--target", target, *choice)
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = output_of("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", target, *choice)
    parts = [
        part_in(Path(one["manifest_path"]).parent, f"{one['name']} {one['version']}", one["license"], one["authors"])
        for one in json.loads(metadata)["packages"]
        if (one["name"], "v" + one["version"]) in linked
    ]
    return [*parts, Part("The Rust standard library, by the Rust Project Developers", "MIT OR Apache-2.0", [APACHE])]


def npm_packages(project: Path) -> list[Part]:
    parts = []
    for folder in output_of("npm", "ls", "--omit=dev", "--all", "--parseable", folder=project).splitlines()[1:]:
        about = json.loads(read(Path(folder) / "package.json"))
        parts.append(part_in(Path(folder), f"{about['name']} {about['version']}", about["license"], []))
    return parts


def notices(parts: list[Part]) -> str:
    """Each text is given once, under the names of all that share it."""
    users = defaultdict(list)
    for part in parts:
        for text in part.texts:
            users[text.strip()].append(f"{part.name} ({part.licence})")
    sections = [f"{'=' * 79}\n" + "\n".join(names) + f"\n{'-' * 79}\n\n{text}\n" for text, names in users.items()]
    return "\n".join(["chalkvm contains the work of others, under these licences.\n", *sections])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--npm", type=Path, metavar="FOLDER", help="include this npm project's dependencies")
    parser.add_argument("--target", help="include the crates that are linked for this Rust target")
    parser.add_argument("--features", default="cli,native")
    arguments = parser.parse_args()
    parts = npm_packages(arguments.npm) if arguments.npm else []
    parts += crates(arguments.target, arguments.features.split(",")) if arguments.target else []
    arguments.output.write_text(notices(parts), "utf-8")


if __name__ == "__main__":
    main()
