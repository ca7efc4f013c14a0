import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ctpmip.heuristics.cache import TROUBLES

import ctpmip
from ctpmip._solver import compile as kernels
from tests.clinic import POINTS, clinic


def test_a_run_loads_only_what_it_needs():
    large = ctpmip.Instance.from_points(np.random.default_rng(0).random((70, 2)), radius=0.1)
    assert kernels.stages_for(large, "paper", exact=False) == {"paper", "reduction"}
    assert kernels.stages_for(clinic(), "fast", exact=True) == {"fast", "reduction", "root"}
    assert kernels.stages_for(large, "paper", exact=True) == {"fast", "paper", "reduction", "root", "first order"}
    assert kernels.stages_for(clinic(max_stops=2), "paper", exact=True) == {"ruled", "reduction", "root"}


def test_trouble_with_the_cache_is_told_once():
    kernels.warm_up()
    TROUBLES["The cache was damaged."] = None
    assert [ctpmip.solve(clinic()).messages for _ in range(2)] == [("The cache was damaged.",), ()]


@pytest.mark.skipif(bool(os.environ.get("NUMBA_CACHE_DIR")), reason="the compiled kernels are not beside the source")
def test_an_upgrade_with_a_damaged_cache_solves_says_so_and_leaves_no_old_kernels(tmp_path):
    kernels.warm_up()
    package = tmp_path / "ctpmip"
    for module, place in ((ctpmip, package), (ctpmip.heuristics, package / "heuristics")):
        shutil.copytree(Path(module.__file__).parent, place, dirs_exist_ok=True)
    for damaged in package.rglob("reduction._is_shortcut.*.nbc"):
        damaged.write_bytes(damaged.read_bytes()[:100])
    former = [
        package / "__pycache__" / "_reduction._supersets_1-9.py311.nbi",
        package / "_exact/__pycache__/cuts.1.nbc",
    ]
    for path in former:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    (tmp_path / "clinic.csv").write_text(POINTS)
    command = [sys.executable, "-m", "ctpmip", "solve", "clinic.csv", "--radius=5", "--json"]
    first, second = (subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True) for _ in "12")
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert ["damaged" in message for message in json.loads(first.stdout)["messages"]] == [True]
    assert (json.loads(second.stdout)["length"], json.loads(second.stdout)["messages"]) == (120, [])
    assert (former[0].exists(), (package / "_exact").exists()) == (False, False)


def test_no_kernel_is_left_to_compile_within_a_time_limit():
    script = """if True:
        import ctpmip, numpy as np
        from numba.core.dispatcher import Dispatcher
        from ctpmip._solver.compile import warm_up
        warm_up()
        Dispatcher._compile_for_args = lambda self, *arguments: print(self.py_func.__name__)
        xy = np.mgrid[:9, :9].reshape(2, -1).T
        for rules in {"radius": 1}, {}, {"radius": 1, "cover": "90%"}:
            print(ctpmip.solve(ctpmip.Instance.from_points(xy, **rules), method="cut", gap=0.01).messages)
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["()"] * 3
