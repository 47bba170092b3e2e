"""Runs Windows programs under Wine, in a prefix of their own."""

import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator

from tools import TOOLS, install_linker, run

PREFIX = TOOLS / "wine"
# Rust's standard library needs this function of Windows 10, which Wine 8 lacks.
PROCESS_PRNG = """
char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
"""


@contextlib.contextmanager
def running() -> Iterator[None]:
    """Keeps Wine's server up, so that each program starts quickly."""
    if not shutil.which("wine"):
        sys.exit("Wine is not installed; on Debian: apt-get install wine wine64")
    install_linker()
    os.environ.update(WINEPREFIX=str(PREFIX), WINEDEBUG="-all", WINEDLLOVERRIDES="mscoree,mshtml=", LC_ALL="C.UTF-8")
    PREFIX.mkdir(exist_ok=True)
    run("wineserver", "--persistent")
    try:
        subprocess.run(["wine", "wineboot"], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        library = PREFIX / "drive_c/windows/system32/bcryptprimitives.dll"
        if not library.exists():
            (source := PREFIX / "prng.c").write_text(PROCESS_PRNG)
            compiler = [str(TOOLS / "bin/python"), "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-O2"]
            run(*compiler, "-shared", source, "-ladvapi32", "-o", library, folder=PREFIX)
        yield
    finally:
        subprocess.run(["wineserver", "--kill"], check=False)
