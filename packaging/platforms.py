"""The systems that there are packages for, and what those packages are called."""

import platform
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DIST = ROOT / "dist"
VERSION: str = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]


@dataclass(frozen=True)
class Platform:
    name: str
    rust: str
    vscode: str
    # A pattern for the end of the wheel's name.
    wheel: str

    @property
    def program(self) -> str:
        return "chalkvm.exe" if "windows" in self.name else "chalkvm"

    @property
    def stem(self) -> str:
        return f"chalkvm-{VERSION}-{self.name}"

    @property
    def archive(self) -> Path:
        return DIST / (self.stem + (".zip" if "windows" in self.name else ".tar.gz"))

    @property
    def extension(self) -> Path:
        return DIST / f"{self.stem}.vsix"

    def built_wheel(self) -> Path:
        (wheel,) = DIST.glob(f"chalkvm-{VERSION}-py3-none-{self.wheel}.whl")
        return wheel


PLATFORMS = {
    one.name: one
    for one in [
        Platform("linux-x86_64", "x86_64-unknown-linux-gnu", "linux-x64", "manylinux*_x86_64"),
        Platform("linux-aarch64", "aarch64-unknown-linux-gnu", "linux-arm64", "manylinux*_aarch64"),
        Platform("windows-x86_64", "x86_64-pc-windows-gnu", "win32-x64", "win_amd64"),
        Platform("macos-aarch64", "aarch64-apple-darwin", "darwin-arm64", "macosx*_arm64"),
        Platform("macos-x86_64", "x86_64-apple-darwin", "darwin-x64", "macosx*_x86_64"),
    ]
}


def host() -> Platform:
    system = platform.system().lower().replace("darwin", "macos")
    processor = platform.machine().lower().replace("amd64", "x86_64").replace("arm64", "aarch64")
    return PLATFORMS[f"{system}-{processor}"]
