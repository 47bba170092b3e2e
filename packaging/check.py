#!/usr/bin/env python3
"""Tries the packages in dist/ as a user would. These checks are too slow for .ci/run."""

import argparse
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import wine
from platforms import DIST, PLATFORMS, ROOT, VERSION, Platform, host
from tools import install_target, run

PATIENCE_SECONDS = 10
CORPUS = ROOT.parent / "shared/tools/conformance"
WINDOWS = PLATFORMS["windows-x86_64"]


def require(is_true: object, complaint: str) -> None:
    if not is_true:
        sys.exit(f"failed: {complaint}")


def unpack(platform: Platform, folder: Path) -> Path:
    """Gives the program."""
    shutil.unpack_archive(platform.archive, folder)
    return next(path for path in folder.rglob(platform.program) if path.is_file())


def first_minute(chalkvm: list[str | Path], folder: Path, environment: dict[str, str] | None = None) -> None:
    """A first program, and one whose loop is long enough to be compiled to machine code."""

    def output(*arguments: str, given: str = "") -> str:
        command = [*chalkvm, *arguments]
        ran = subprocess.run(command, cwd=folder, env=environment, input=given, text=True, capture_output=True, check=False)
        require(ran.returncode == 0, f"{command}: {ran.stderr}")
        return ran.stdout + ran.stderr

    output("new", "tm-4.6")
    output("test")
    long_run = output("run", "--stats", "sum.tm", given="3000000")
    require("4500001500000" in long_run and "compilations: 1" in long_run, long_run)


def contents(_: Path) -> None:
    """The checksums are right, and each package has the same program, with its notices."""
    for line in (DIST / "SHA256SUMS").read_text().splitlines():
        digest, name = line.split()
        require(hashlib.sha256((DIST / name).read_bytes()).hexdigest() == digest, f"the checksum of {name}")
    for platform in PLATFORMS.values():
        if not platform.archive.exists():
            print(f"SKIPPED: {platform.name}, which has not been built")
            continue
        packages = [files_of(path) for path in (platform.archive, platform.built_wheel(), platform.extension)]
        require(len({files[platform.program] for files in packages}) == 1, f"the programs for {platform.name} differ")
        for files in packages:
            require(b"iced-x86" in files["LICENSE-THIRD-PARTY"], f"the notices for {platform.name}")
        require({"chalkvm.1", "chalkvm.bash", "primes.tm"} <= packages[0].keys(), f"the archive for {platform.name}")
        require(b"vscode-languageclient" in packages[2]["third-party.txt"], "the extension's notices")
    if not (playground := DIST / f"chalkvm-{VERSION}-playground.zip").exists():
        return print("SKIPPED: the playground, which has not been built")
    site = files_of(playground)
    require("index.html" in site and b"@codemirror/view" in site["third-party.txt"], "the playground's notices")


def files_of(package: Path) -> dict[str, bytes]:
    """By name, without the folder."""
    if zipfile.is_zipfile(package):
        with zipfile.ZipFile(package) as zipped:
            return {Path(name).name: zipped.read(name) for name in zipped.namelist()}
    with tarfile.open(package) as tar:
        return {Path(entry.name).name: file.read() for entry in tar if (file := tar.extractfile(entry))}


def install(scratch: Path) -> None:
    """With nothing on the PATH, this computer's archive and wheel each give a result within ten seconds."""
    bare = {**os.environ, "PATH": ""}

    def from_wheel(folder: Path) -> Path:
        scripts = scratch / "venv" / ("Scripts" if host() == WINDOWS else "bin")
        pip: list[str | Path] = [scripts / "python", "-m", "pip", "--disable-pip-version-check", "--quiet"]
        subprocess.run([*pip, "install", "--no-index", "--find-links", DIST, "chalkvm"], env=bare, cwd=folder, check=True)
        return scripts / host().program

    run(sys.executable, "-m", "venv", scratch / "venv")
    ways: dict[str, Callable[[Path], Path]] = {"archive": lambda folder: unpack(host(), folder), "wheel": from_wheel}
    for name, get in ways.items():
        (folder := scratch / name / "work").mkdir(parents=True)
        started = time.monotonic()
        first_minute([get(folder.parent)], folder, bare)
        seconds = time.monotonic() - started
        print(f"from the {name} to a result: {seconds:.1f} s")
        require(seconds < PATIENCE_SECONDS, f"the {name} took too long")


def interruption(chalkvm: list[str | Path], folder: Path) -> None:
    """Ctrl-C stops a loop and a wait for input, and says where. Wine turns the signal into Windows' event."""
    for text in ["ptn 0 #top: jmp 0 #top", "ptn 0 rdn 1"]:
        (folder / "stuck.dism").write_text(text)
        pipe, command = subprocess.PIPE, [*chalkvm, "run", "stuck.dism"]
        with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
            assert process.stdout and process.stderr
            try:
                process.stdout.readline()
                process.send_signal(signal.SIGINT)
                status = process.wait(60)
            finally:
                process.kill()
            said = process.stderr.read()
        require(status == 130 and "stuck.dism:1" in said, f"Ctrl-C in `{text}` gave status {status}: {said}")


def try_program(chalkvm: list[str | Path], scratch: Path) -> None:
    (folder := scratch / "work").mkdir()
    first_minute(chalkvm, folder)
    interruption(chalkvm, folder)
    if not CORPUS.exists():
        return print("SKIPPED: the corpus, which is not beside the checkout")
    (wrapper := scratch / "run").write_text(f'#!/bin/sh\nexec {shlex.join(map(str, chalkvm))} "$@"\n')
    wrapper.chmod(0o755)
    for suite in ["run", "compat", "cc"]:
        run(CORPUS, wrapper, suite)


def linux(scratch: Path) -> None:
    """The x86-64 archive's program passes the corpus."""
    try_program([unpack(PLATFORMS["linux-x86_64"], scratch / "archive")], scratch)


def aarch64(scratch: Path) -> None:
    """So does the AArch64 one, under qemu-user with Debian's libc6-arm64-cross."""
    program = unpack(PLATFORMS["linux-aarch64"], scratch / "archive")
    try_program(["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", program], scratch)


def windows(scratch: Path) -> None:
    """So does the Windows one, under Wine."""
    with wine.running():
        try_program(["wine", unpack(WINDOWS, scratch / "archive")], scratch)


def windows_tests(_: Path) -> None:
    """The Rust tests pass under Wine. This needs no dist/."""
    install_target(WINDOWS.rust)
    os.environ["CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER"] = "wine"
    with wine.running():
        run("cargo-zigbuild", "test", "--locked", "--no-fail-fast", "--target", WINDOWS.rust)


def crate(scratch: Path) -> None:
    """The packaged crate passes its tests, and `cargo install` works from it and from a git URL."""
    run("cargo", "package", "--locked", "--no-verify", "--target-dir", scratch)
    shutil.unpack_archive(scratch / f"package/chalkvm-{VERSION}.crate", scratch, "gztar")
    unpacked = scratch / f"chalkvm-{VERSION}"
    options: list[str | Path] = ["--locked", "--target-dir", ROOT / "target"]
    run("cargo", "test", *options, "--no-fail-fast", folder=unpacked)
    # An optimised build would show no more about which files are there.
    for name, source in {"path": str(unpacked), "git": ROOT.as_uri()}.items():
        root = scratch / name
        run("cargo", "install", *options, "--debug", f"--{name}", source, "--root", root, "chalkvm")
        first_minute([root / "bin/chalkvm"], root)


def linters(_: Path) -> None:
    """cargo-deny accepts the crates' licences, and actionlint the workflow."""
    run("cargo", "deny", "--locked", "check", "licenses", "sources")
    run("actionlint")


ALL = [contents, install, linux, aarch64, windows, windows_tests, crate, linters]
CHECKS = {check.__name__.replace("_", "-"): check for check in ALL}


def main() -> None:
    listing = "\n".join(f"  {name:15}{check.__doc__}" for name, check in CHECKS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help="any of those below [default: all]")
    names = parser.parse_args().checks or list(CHECKS)
    if unknown := set(names) - CHECKS.keys():
        parser.error(f"there is no check {min(unknown)}")
    for name in names:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            CHECKS[name](Path(scratch))
    print(f"{len(names)} passed, 0 failed")


if __name__ == "__main__":
    main()
