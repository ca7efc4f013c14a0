import ctypes
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from ctpmip._base import memory


def test_it_is_the_least_of_the_physical_memory_and_a_containers_limit(monkeypatch):
    monkeypatch.setattr(memory, "_cgroup_limits", lambda root: [2**63 - 4096])
    assert memory.usable_memory() == psutil.virtual_memory().total
    monkeypatch.setattr(memory, "_cgroup_limits", lambda root: [2**63 - 4096, 5000])
    assert memory.usable_memory() == 5000


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets the address space be limited so far")
def test_a_limit_on_the_address_space_counts():
    program = (
        "import resource; from ctpmip._base.memory import usable_memory; "
        "resource.setrlimit(resource.RLIMIT_AS, (cap := usable_memory() - 1, cap)); print(usable_memory() - cap)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "0\n"


@pytest.mark.parametrize(
    ("groups", "files", "limits"),
    [
        ("0::/", {"memory.max": "700\n"}, [700]),  # as a container sees itself
        ("0::/job/step", {"job/step/memory.max": "max\n", "job/memory.max": "800\n", "other/memory.max": "9"}, [800]),
        ("5:cpu:/job\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "900\n"}, [900]),
        ("4:memory:/path/on/the/host", {"memory/memory.limit_in_bytes": "600\n"}, [600]),
        (None, {}, []),
    ],
)
def test_the_limits_of_control_groups(tmp_path, groups, files, limits):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(memory._cgroup_limits(tmp_path)) == limits


@pytest.mark.parametrize("answers", [True, False])
def test_windows_is_asked_for_its_physical_memory(monkeypatch, answers):
    def fill(status):
        assert status[0] == ctypes.sizeof(status) == 64
        status[1] = 5000
        return answers

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(memory, "_cgroup_limits", lambda root: [])
    assert memory.usable_memory() == (5000 if answers else memory._ASSUMED)
