"""Check that ctpmip and its extras install from wheels alone, on each platform and Python below. Needs uv.

uv resolves for another platform with no release of its system, so our own markers are evaluated here first.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PYTHONS = ("3.11", "3.12", "3.13")


@dataclass(frozen=True)
class Platform:
    target: str  # as uv names it
    system: str
    machine: str
    release: str
    macos: str = ""

    def markers(self, python: str) -> dict[str, str]:
        return {
            "os_name": "nt" if self.system == "Windows" else "posix",
            "sys_platform": "win32" if self.system == "Windows" else self.system.lower(),
            "platform_system": self.system,
            "platform_machine": self.machine,
            "platform_release": self.release,
            "python_version": python,
            "python_full_version": f"{python}.0",
        }


PLATFORMS = {
    "Linux": Platform("x86_64-manylinux_2_28", "Linux", "x86_64", "5.15.0-21.22.23-generic"),
    "Linux on Arm": Platform("aarch64-manylinux_2_28", "Linux", "aarch64", "6.6.51+rpt-rpi-v8"),
    "Windows": Platform("x86_64-pc-windows-msvc", "Windows", "AMD64", "11"),
    **{
        f"macOS {macos} on {name}": Platform(
            f"{target}-apple-darwin", "Darwin", machine, f"{macos + 9}.6.0", str(macos)
        )
        for name, target, machine in (("Intel", "x86_64", "x86_64"), ("Apple silicon", "aarch64", "arm64"))
        for macos in (12, 13, 14, 15)
    },
}


def requirements(extra: str, markers: dict[str, str]) -> Iterator[Requirement]:
    """What this extra, or with "" the package itself, asks for where the markers have these values."""
    for each in map(Requirement, PROJECT["optional-dependencies"][extra] if extra else PROJECT["dependencies"]):
        if each.marker is not None and not each.marker.evaluate(markers):
            continue
        each.marker = None
        if each.name != PROJECT["name"]:
            yield each
        else:
            for other in each.extras:
                yield from requirements(other, markers)


def failure(name: str, python: str, cache: str) -> str:
    """Why the test extra, which holds all that a user installs, needs a compiler there. Empty if it needs none."""
    platform = PLATFORMS[name]
    wanted = "\n".join(str(each) for extra in ("", "test") for each in requirements(extra, platform.markers(python)))
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--cache-dir", cache]
    command += ["--python", sys.executable, "--python-version", python, "--python-platform", platform.target]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": f"{platform.macos or 15}.0"}
    # pip takes the newest version even if it has only sources. So choose as it does, and then ask for those wheels.
    for options in ([], ["--only-binary", ":all:", "--no-deps", "--offline"]):
        done = subprocess.run([*command, *options], input=wanted, capture_output=True, text=True, env=environment)
        if done.returncode:
            return f"{name}, Python {python}:\n{done.stderr}"
        wanted = done.stdout
    return ""


def main() -> None:
    cases = list(product(PLATFORMS, PYTHONS))
    with tempfile.TemporaryDirectory() as cache, ThreadPoolExecutor(6) as pool:
        failures = list(filter(None, pool.map(lambda case: failure(*case, cache), cases)))
    print(*failures, f"{len(cases) - len(failures)} of {len(cases)} install from wheels alone.", sep="\n")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
