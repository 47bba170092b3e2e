"""Running commands, and fetching the tools that cross builds need."""

import os
import subprocess
import sys
from pathlib import Path

from platforms import ROOT

TOOLS = ROOT / "target" / "packaging"


def run(*command: str | Path, folder: Path = ROOT) -> None:
    words = [str(word) for word in command]
    print("+", *words, flush=True)
    if subprocess.run(words, cwd=folder, check=False).returncode != 0:
        sys.exit(f"failed: {' '.join(words)}")


def install_linker() -> None:
    """Puts maturin and Zig on the PATH. Zig links for every system, and for an old glibc."""
    if not (TOOLS / "bin/pip").exists():
        run(sys.executable, "-m", "venv", TOOLS)
    run(TOOLS / "bin/pip", "install", "--quiet", "--requirement", "packaging/requirements.txt")
    os.environ["PATH"] = f"{TOOLS / 'bin'}{os.pathsep}{os.environ['PATH']}"


def install_target(target: str) -> None:
    library = subprocess.check_output(["rustc", "--print", "target-libdir", "--target", target], text=True)
    if not Path(library.strip()).is_dir():
        run("rustup", "target", "add", target)
