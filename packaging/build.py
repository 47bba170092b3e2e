#!/usr/bin/env python3
"""Builds the archives, wheels, VS Code extensions and the playground's zip into dist/.

It runs on Linux, and needs rustup, Python 3.11 and Node.
"""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import notices
from platforms import DIST, PLATFORMS, ROOT, VERSION, Platform, host
from tools import TOOLS, install_linker, install_target, run

EXTENSION = ROOT / "editors/vscode"
# maturin puts each LICENSE* that is beside pyproject.toml in the wheel.
THIRD_PARTY = ROOT / "LICENSE-THIRD-PARTY"
OWN_LICENCES = [ROOT / "LICENSE-MIT", ROOT / "LICENSE-APACHE"]
COMPLETIONS = {"bash": "chalkvm.bash", "zsh": "_chalkvm", "fish": "chalkvm.fish", "powershell": "chalkvm.ps1"}


def third_party(platform: Platform) -> str:
    """The crates, and the start-up code that Zig links in."""
    (zig,) = TOOLS.glob("lib/python*/site-packages/ziglang")
    parts = notices.crates(platform.rust, ["cli", "native"])
    parts.append(notices.Part("Zig's run-time routines", "MIT", [notices.read(zig / "LICENSE")]))
    if "windows" in platform.name:
        parts.append(notices.Part("mingw-w64", "ZPL-2.1", [notices.read(zig / "lib/libc/mingw/COPYING")]))
        unwinder = notices.read(zig / "lib/libunwind/LICENSE.TXT")
        parts.append(notices.Part("LLVM's libunwind", "Apache-2.0 WITH LLVM-exception", [unwinder]))
    return notices.notices(parts)


def build_wheel(platform: Platform, folder: Path) -> None:
    """Also leaves the program and its licences in `folder`, so that every package has the same bytes."""
    install_target(platform.rust)
    THIRD_PARTY.write_text(third_party(platform), "utf-8")
    try:
        # glibc 2.17 is that of Red Hat 7.
        age = ["--compatibility", "manylinux2014"] if "linux" in platform.name else []
        run("maturin", "build", "--release", "--zig", "--target", platform.rust, *age, "--out", DIST)
        for licence in [THIRD_PARTY, *OWN_LICENCES]:
            shutil.copy(licence, folder)
    finally:
        THIRD_PARTY.unlink()
    with zipfile.ZipFile(platform.built_wheel()) as wheel:
        (folder / platform.program).write_bytes(wheel.read(f"chalkvm-{VERSION}.data/scripts/{platform.program}"))
    (folder / platform.program).chmod(0o755)


def build_extension(platform: Platform, folder: Path) -> None:
    shutil.copytree(folder, EXTENSION / "bin")
    try:
        run("npm", "run", "package", "--", "--target", platform.vscode, "--out", platform.extension, folder=EXTENSION)
    finally:
        shutil.rmtree(EXTENSION / "bin")


def owned_by_nobody(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return entry


def build_archive(platform: Platform, folder: Path, runnable: Path) -> None:
    """`runnable` is a chalkvm for this computer, which prints the completions and the manual page."""
    printed = {f"completions/{name}": ["completions", shell] for shell, name in COMPLETIONS.items()}
    for name, arguments in {**printed, "man/chalkvm.1": ["manual"]}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(subprocess.check_output([runnable, *arguments]))
    shutil.copy(ROOT / "README.md", folder)
    for name in ["docs", "examples", "editors/helix", "editors/neovim"]:
        shutil.copytree(ROOT / name, folder / name)
    if platform.archive.suffix == ".zip":
        # Windows makes a folder for a zip by itself.
        shutil.make_archive(str(DIST / platform.stem), "zip", folder)
    else:
        with tarfile.open(platform.archive, "w:gz") as archive:
            archive.add(folder, platform.stem, filter=owned_by_nobody)


def build_platforms(platforms: list[Platform]) -> None:
    install_linker()
    run("npm", "ci", folder=EXTENSION)
    shutil.rmtree(EXTENSION / "bin", ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        for platform in dict.fromkeys([host(), *platforms]):
            folder = Path(scratch) / platform.name
            folder.mkdir()
            build_wheel(platform, folder)
            build_extension(platform, folder)
            build_archive(platform, folder, Path(scratch) / host().name / host().program)


def build_playground() -> None:
    install_target("wasm32-unknown-unknown")
    run("npm", "ci", folder=ROOT / "web")
    run("npm", "run", "build", folder=ROOT / "web")
    for licence in OWN_LICENCES:
        shutil.copy(licence, ROOT / "web/dist")
    shutil.make_archive(str(DIST / f"chalkvm-{VERSION}-playground"), "zip", ROOT / "web/dist")


def write_checksums() -> None:
    files = sorted(DIST.glob(f"chalkvm-{VERSION}-*"))
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    (DIST / "SHA256SUMS").write_text("".join(lines))
    for file in files:
        print(f"{file.stat().st_size / 1e6:5.1f} MB  {file.relative_to(ROOT)}")


def main() -> None:
    everything = [*PLATFORMS, "playground"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(everything)} [default: all]")
    parser.add_argument("--tag", help="refuse to build unless this is the version's tag")
    arguments = parser.parse_args()
    parts = arguments.parts or everything
    if unknown := set(parts) - set(everything):
        parser.error(f"there is no part {min(unknown)}; the parts are {', '.join(everything)}")
    if arguments.tag and arguments.tag != f"v{VERSION}":
        sys.exit(f"the tag is {arguments.tag}, but Cargo.toml has version {VERSION}")
    if f'"version": "{VERSION}"' not in (EXTENSION / "package.json").read_text():
        sys.exit(f"editors/vscode/package.json must have version {VERSION} too")
    DIST.mkdir(exist_ok=True)
    if platforms := [PLATFORMS[part] for part in parts if part in PLATFORMS]:
        build_platforms(platforms)
    if "playground" in parts:
        build_playground()
    write_checksums()


if __name__ == "__main__":
    main()
