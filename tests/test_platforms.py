"""What the extras install on each platform, and what a user is told where they leave a package out."""

import platform
import runpy
import sys
from pathlib import Path

import pytest

from ctpmip import InputError
from ctpmip._base import extras

WHEELS = runpy.run_path(Path(__file__).parents[1] / ".ci" / "wheels.py")
PLATFORMS, PYTHONS = WHEELS["PLATFORMS"], WHEELS["PYTHONS"]


def installed(extra, name, python):
    return {each.name for each in WHEELS["requirements"](extra, PLATFORMS[name].markers(python))}


def advice(monkeypatch, package, name, python):
    with monkeypatch.context() as patch:
        for trait in ("system", "machine", "release"):
            patch.setattr(platform, trait, lambda trait=trait: getattr(PLATFORMS[name], trait))
        patch.setattr(sys, "version_info", tuple(map(int, python.split("."))))
        patch.setattr(extras, "find_spec", lambda _: None)
        with pytest.raises(InputError) as raised:
            extras.need_extra(package, "this")
    return str(raised.value)


def test_each_package_is_installed_wherever_it_has_a_wheel():
    def lacking(package, python="3.13"):
        return {name for name in PLATFORMS if package not in installed("test", name, python)}

    assert PLATFORMS.keys() - lacking("osrm-bindings") == {"Linux", "Linux on Arm", "macOS 15 on Apple silicon"}
    assert lacking("osrm-bindings", "3.11") == PLATFORMS.keys()
    assert lacking("pyproj") == {"macOS 12 on Apple silicon", "macOS 13 on Apple silicon"}
    assert lacking("xpress") == {name for name in PLATFORMS if name.startswith(("macOS 12", "macOS 13"))}
    assert lacking("gurobipy") == lacking("cplex") == set()


@pytest.mark.parametrize(("package", "project"), [("osrm", "osrm-bindings"), ("pyproj", "pyproj")])
def test_an_extra_is_advised_only_where_it_helps(monkeypatch, package, project):
    for name in PLATFORMS:
        for python in PYTHONS:
            advised = "pip install" in advice(monkeypatch, package, name, python)
            assert advised == (project in installed("all", name, python)), (name, python)


@pytest.mark.parametrize(
    ("name", "way"),
    [
        ("Windows", "in WSL"),
        ("macOS 15 on Intel", "in a container"),
        ("macOS 14 on Apple silicon", "Update macOS"),
        ("Linux", "Python 3.12 or later"),
    ],
)
def test_a_map_file_without_its_engine_names_the_other_ways(monkeypatch, name, way):
    text = advice(monkeypatch, "osrm", name, "3.11")
    assert [each for each in (way, "--roads http://", "--matrix") if each not in text] == []


def test_no_marker_compares_the_systems_release():
    """Some versions of pip would raise an error for the release of a Linux kernel."""
    project = WHEELS["PROJECT"]
    text = str([project["dependencies"], project["optional-dependencies"]])
    assert text.count("platform_release") == text.count(" in platform_release") > 0
