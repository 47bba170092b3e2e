#!/usr/bin/env python3
"""Draws docs/fault.svg, the README's picture, from what chalkvm really prints. Usage: picture.py CHALKVM_BINARY"""

import html
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ARGUMENTS = ["run", "square-bug.tm"]
WIDTH, HEIGHT, MARGIN = 8.4, 19, 16
PLAIN = "#d8dee9"
# By the last digit of the terminal's code.
COLOURS = {"1": "#ff7b72", "2": "#7ee787", "3": "#f2cc60", "4": "#79b8ff", "5": "#d2a8ff", "6": "#76e3ea"}
ESCAPE = re.compile(r"\x1b\[([0-9;]*)m")


def drawn(line: str, row: int) -> str:
    """Each piece is put at its own column, so that the marks line up in any font."""
    pieces, column, colour, weight = [], 0, PLAIN, "normal"
    for place, part in enumerate(ESCAPE.split(line)):
        if place % 2:
            for code in part.split(";"):
                colour = PLAIN if code in ("", "0") else COLOURS.get(code[1:], colour)
                weight = {"": "normal", "0": "normal", "1": "bold"}.get(code, weight)
            continue
        for words in re.finditer(r"\S+(?: \S+)*", part):
            where = f'x="{MARGIN + WIDTH * (column + words.start()):.1f}" y="{MARGIN + HEIGHT * row + 14}"'
            style = f'textLength="{WIDTH * len(words[0]):.1f}" fill="{colour}" font-weight="{weight}"'
            pieces.append(f"<text {where} {style}>{html.escape(words[0])}</text>")
        column += len(part)
    return "".join(pieces)


def main() -> None:
    command = [str(Path(sys.argv[1]).resolve()), *ARGUMENTS]
    environment = {"CLICOLOR_FORCE": "1", "PATH": os.environ["PATH"]}
    ran = subprocess.run(command, cwd=ROOT / "examples/tm", env=environment, capture_output=True, text=True, check=True)
    lines = [f"\x1b[32m$\x1b[0m chalkvm {' '.join(ARGUMENTS)}", *(ran.stdout + ran.stderr).rstrip().splitlines()]
    width = round(2 * MARGIN + WIDTH * max(len(ESCAPE.sub("", line)) for line in lines))
    size = f'width="{width}" height="{2 * MARGIN + HEIGHT * len(lines)}"'
    font = 'font-family="ui-monospace, Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="14"'
    picture = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>',
        '<rect width="100%" height="100%" rx="8" fill="#1b2129"/>',
        *(drawn(line, row) for row, line in enumerate(lines)),
        "</svg>\n",
    ]
    (ROOT / "docs/fault.svg").write_text("\n".join(picture), "utf-8")


if __name__ == "__main__":
    main()
