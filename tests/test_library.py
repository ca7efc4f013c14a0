"""As a library, ctpmip is silent, changes no global state, leaves no stray file, and works wherever it is called."""

import decimal
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import ctpmip
from ctpmip._solver.compile import warm_up
from tests import guest

ROOT = Path(__file__).resolve().parents[1]
EXPORTS = [f"{model}{beside}" for model in ("lp", "mps") for beside in ("", ".start.sol", ".ids.csv")]


@pytest.fixture
def host(tmp_path):
    """Runs a form of the guest program in an empty folder, and gives the files that it left there."""

    def run(*arguments, **environment):
        work, temporary = tmp_path / "work", tmp_path / "temporary"
        work.mkdir()
        temporary.mkdir()
        done = subprocess.run(
            [sys.executable, guest.__file__, *arguments],
            cwd=work,
            env=os.environ | {"TMPDIR": str(temporary), **environment},
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
        assert list(temporary.iterdir()) == []
        return {path.name for path in work.iterdir()}

    warm_up()
    pytest.importorskip("matplotlib.figure")  # which announces a slow first build of its font cache
    return run


def test_alone(host):
    assert host("alone") == {"instance.json", *(f"out.{extension}" for extension in (*guest.OUTPUTS, *EXPORTS))}


def test_in_threads(host):
    assert host("in_threads") == {f"{name}.{extension}" for name in "abc" for extension in (*guest.OUTPUTS, *EXPORTS)}


def test_in_worker_processes(host):
    assert host("in_processes") == set()


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is elsewhere")
@pytest.mark.parametrize("has_home", [True, False])
def test_from_a_read_only_install(host, tmp_path, has_home):
    site, home = tmp_path / "site", tmp_path / "home"
    for source, place in (("ctpmip", "ctpmip"), ("heuristics", "ctpmip/heuristics")):
        shutil.copytree(ROOT / source, site / place, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops even root from writing there.
    for folder in {path.parent for path in site.rglob("*.py")}:
        (folder / "__pycache__").touch()
    home.mkdir() if has_home else home.touch()
    installed = set(site.rglob("*"))
    host("installed_at", site, PYTHONPATH=str(site), HOME=str(home), XDG_CACHE_HOME=str(home), NUMBA_CACHE_DIR="")
    assert set(site.rglob("*")) == installed
    assert not has_home or any(home.rglob("*.nbc"))


def test_thread_counts_may_differ_from_run_to_run_and_side_by_side():
    salesman = ctpmip.Instance.from_points(np.random.default_rng(9).random((110, 2)) * 1000, nearest=5)

    def solve(threads):
        result = ctpmip.solve(salesman, method="cut", threads=threads)
        return result.status, round(result.length, 6)

    with ThreadPoolExecutor(3) as pool:
        outcomes = {*map(solve, (2, 1, 4)), *pool.map(solve, (1, 2, 4))}
    assert [status for status, _ in outcomes] == ["optimal"]


def test_the_users_own_highs_keeps_its_thread_count():
    def solve_with_three_threads():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        return own.run()

    def mixed():
        model = ctpmip.build_model(guest.small())
        model.spare = pyo.Var(bounds=(0, 2))
        model.own = pyo.Constraint(expr=model.spare >= model.y[0])
        before = solve_with_three_threads()
        statuses = {ctpmip.solve(guest.small(), method="paper").status, ctpmip.solve(model).status}
        return before, *statuses, solve_with_three_threads()

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(mixed).result() == (highspy.HighsStatus.kOk, "optimal", highspy.HighsStatus.kOk)


def test_the_users_decimal_precision_changes_no_radius():
    with decimal.localcontext(prec=2):
        instance = ctpmip.Instance.from_points([[0, 0]], geographic=True, radius="1.234km")
    assert instance.radius.tolist() == [1234]


@pytest.mark.parametrize("name", ["solve", "heuristic", "build_model", "check", "sweep", "export"])
def test_a_path_in_the_instances_place_is_named(name, tmp_path):
    more = {"check": [[1]], "sweep": [[1]], "export": [tmp_path / "model.lp"]}.get(name, [])
    with pytest.raises(ctpmip.InputError, match="expected an Instance"):
        getattr(ctpmip, name)("data/villages.csv", *more)
