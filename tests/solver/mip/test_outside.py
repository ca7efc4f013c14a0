"""The real solvers that Pyomo knows, each in a process of its own."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
from contextlib import nullcontext, suppress

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest

import ctpmip
from ctpmip._base.clock import Clock
from ctpmip._model import to_matrix
from ctpmip._solver.mip import outside, solvers
from ctpmip._solver.mip.scaling import scaled
from ctpmip._solver.mip.solvers import solver_process
from ctpmip._tasks import running as tasks
from tests.cases import CASES
from tests.clinic import clinic, run
from tests.processes import ended, running, wait_until
from tests.ruled import best_objective, ruled_instance
from tests.solver.optima import assert_agrees, assert_optimum
from tests.solver.unaided import solve_unaided
from tests.subsets import Oracle
from tests.tight import FIGURES, tight_instance

SOLVERS = ["scip", "cbc", "glpk", "highs", "gurobi", "cplex", "xpress"]

pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")


def _installed(solver):
    if not os.environ.get("CI") and outside._installed(solver) is None:
        pytest.skip(f"{solver} is not installed")
    return solver


@pytest.fixture(params=SOLVERS)
def solver(request, monkeypatch):
    """Its name. All solves of the test share one process."""
    with solver_process(name := _installed(request.param)) as process:
        monkeypatch.setattr(tasks, "named_solver", lambda options: nullcontext(options.solver and process))
        yield name


def test_it_equals_brute_force(solver, capfd):
    for seed in range(0, 60, 5):
        instance = ruled_instance(seed, (4, 6))
        result = ctpmip.solve(instance, method="paper", solver=solver, time_limit=(None, 60)[seed % 2])
        assert_optimum(result, best_objective(instance), seed)
        assert not [message for message in result.messages if solver in message]
    assert tuple(capfd.readouterr()) == ("", "")


def test_it_equals_the_oracle_on_figures_of_every_kind(solver):
    closers = []
    for seed in range(30):
        instance, _ = tight_instance(seed, FIGURES[seed % len(FIGURES)], several=seed % 3 == 0, sizes=(5, 7))
        assert_agrees(result := solve_unaided(instance, method="paper", solver=solver), instance, Oracle(instance))
        closers.append(result.closed_by)
    assert min(closers.count("paper"), closers.count("root")) >= 3, closers


def test_it_takes_the_flow_model(solver):
    instance = ctpmip.read(CASES / "branchy.json")
    assert_optimum(result := ctpmip.solve(instance, solver=solver), 86)
    assert (result.closed_by, result.options["solver"]) == ("flow", solver)


@pytest.mark.parametrize("name", ["xpress", "gurobi"])
def test_it_searches_to_a_gap_of_0(name):
    options = {"method": "paper", "search": "paper", "solver": _installed(name)}
    assert_optimum(ctpmip.solve(ctpmip.read(CASES / "near-ties.atsp"), **options), 30001238)


@pytest.mark.parametrize(
    "name",
    [
        *SOLVERS,
        *("gurobi_persistent", "cplex_persistent", "xpress_persistent", "scip_persistent", "gurobi_persistent_v2"),
        *("appsi_gurobi", "appsi_cplex", "appsi_cbc", "gurobi_direct_v2", "xpress_direct_v2"),
    ],
)
def test_each_interface_takes_a_users_model_and_a_limit(name):
    model = ctpmip.build_model(clinic(classic=True))
    model.visit_b = pyo.Constraint(expr=model.z[0, 3] + model.z[3, 0] + model.y[3] >= 1)
    model.length_3_3.set_value(sum(round(clinic().costs[link]) * x for link, x in model.x.items()))
    others = set(psutil.Process().children())
    assert_optimum(result := ctpmip.solve(model, solver=_installed(name), time_limit=600), 140)
    assert (result.closed_by, model.y[3].value) == ("flow", 1)
    assert set(psutil.Process().children()) <= others


def _market_split():
    """A model that fits every free licence, and takes any solver hours (Cornuéjols and Dawande, 1999)."""
    model, sizes = ctpmip.build_model(clinic()), np.random.default_rng(0).integers(100, size=(7, 60)).tolist()
    model.chosen = pyo.Var(range(60), domain=pyo.Binary, initialize=0)
    model.short = pyo.Var(range(7), domain=pyo.NonNegativeReals, initialize=lambda _, k: sum(sizes[k]) // 2)
    model.halves = pyo.Constraint(
        range(7),
        rule=lambda m, k: pyo.sum_product(sizes[k], m.chosen, index=range(60)) + m.short[k] == m.short[k].value,
    )
    model.length_3_3.set_value(model.length_3_3.expr + sum(model.short.values()))
    return model


@pytest.mark.parametrize("name", sorted(set(SOLVERS) - {"highs"}))
def test_it_heeds_the_limit_by_its_own_option(name):
    """Nothing else would stop it here."""
    matrix = scaled(to_matrix(_market_split()), math.inf, 0.0, 0.0).matrix
    outcome = outside.Outside(_installed(name)).solve(matrix, Clock(1.0), bool)
    assert (outcome.gave_up, outcome.timed_out) == (True, True)


@pytest.mark.parametrize("name", sorted(set(SOLVERS) - {"glpk"}))
def test_told_to_stop_it_hands_over_its_best_solution(name, monkeypatch):
    def solve(self, *arguments, real=solvers._SolverProcess.solve, **options):
        threading.Thread(target=stop, args=[psutil.Process(self._child._process.pid), arguments[1].clock]).start()
        return real(self, *arguments, **options)

    def stop(child, clock):
        before = _seconds(child)
        wait_until(lambda: _seconds(child) > before + 1.5)
        clock.expire()

    monkeypatch.setattr(solvers._SolverProcess, "solve", solve)
    monkeypatch.setattr(solvers, "_WINDING_DOWN_SECONDS", 60)
    monkeypatch.setattr(solvers.MipSolver, "grace", 60)
    start = pyo.value((model := _market_split()).length_3_3)
    result = ctpmip.solve(model, solver=_installed(name))
    assert (result.status, result.stop_reason, result.messages) == ("feasible", "time limit", ())
    assert result.bound <= result.objective < start / 2


def _command(name, *options):
    words = ["solve", CASES / "clusters.csv", "--radius", "12", "--reduction", "none", "--method", "paper", "--json"]
    return [sys.executable, "-m", "ctpmip", *words, "--solver", _installed(name), *options]


def _assert_the_best_so_far(output, reason):
    report = json.loads(output)
    assert (report["status"], report["stop_reason"], report["messages"]) == ("feasible", reason, [])
    assert report["bound"] <= 2551.8559 < report["length"]


@pytest.mark.parametrize("name", ["gurobi", "xpress", "scip", "cbc", "glpk"])
def test_at_its_time_limit_the_command_prints_the_result_alone(name):
    _assert_the_best_so_far(subprocess.check_output(_command(name, "--time-limit", "1.5")), "time limit")


def _seconds(process):
    """Of processor time, with the programs that it has started."""
    with suppress(psutil.NoSuchProcess):
        return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))
    return 0


def _at_work(command):
    """The processes that a command has started, once its solver has searched for a while."""
    parent = psutil.Process(command.pid)
    wait_until(lambda: any(_seconds(child) > 4 for child in parent.children() if solvers.__name__ in child.cmdline()))
    return parent.children(recursive=True)


@pytest.mark.parametrize("name", ["xpress", "scip", "glpk"])
def test_ctrl_c_ends_it_and_prints_the_result(name, tmp_path):
    def heed():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stdout": subprocess.PIPE, "preexec_fn": heed, "env": os.environ | {"TMPDIR": str(tmp_path)}}
    with running(_command(name), **options) as process:
        children = _at_work(process)
        process.send_signal(signal.SIGINT)
        _assert_the_best_so_far(process.communicate()[0], "interrupt")
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])
    wait_until(lambda: all(map(ended, children)))


@pytest.mark.parametrize("name", ["scip", "glpk"])
def test_it_ends_with_a_command_that_is_killed(name, tmp_path):
    with running(_command(name), env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        children = _at_work(process)
    wait_until(lambda: all(map(ended, children)), patience=30)


def test_a_program_that_heeds_nothing_is_killed_at_the_limit(tmp_path, monkeypatch):
    script = 'case "$1" in --version) echo "GLPSOL 5.0";; *) trap "" INT; echo $$ >"$0.pid"; exec sleep 999;; esac'
    (program := tmp_path / "glpsol").write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    result = ctpmip.solve(clinic(), method="paper", solver="glpk", time_limit=3)
    assert (result.status, result.stop_reason, result.length) == ("feasible", "time limit", 120)
    pid = int((tmp_path / "glpsol.pid").read_text())
    wait_until(lambda: not psutil.pid_exists(pid) or ended(psutil.Process(pid)), patience=30)


def test_a_solver_that_is_stopped_proves_nothing_infeasible(tmp_path, monkeypatch):
    """CBC calls a model infeasible if its time runs out in its presolve."""
    script = """case "$*" in *-solu*) sleep 1; for last; do :; done
        echo 'Integer infeasible - objective value 0' >"$last";;
        *) echo 'Version: 2.10.8';; esac"""
    (program := tmp_path / "cbc").write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    solver, matrix = pyo.SolverFactory("cbc", executable=str(program)), to_matrix(ctpmip.build_model(clinic()))
    driver = outside.Outside(_installed("cbc"))
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: solver)
    assert [driver.solve(matrix, Clock(limit), bool).bound for limit in (None, 0.5)] == [math.inf, -math.inf]


def test_a_model_too_large_for_a_free_licence_keeps_the_tour():
    result = ctpmip.solve(ctpmip.read(CASES / "clusters.csv", radius=12), method="paper", solver=_installed("cplex"))
    assert (result.status, result.stop_reason) == ("feasible", "solver fault")
    assert "the solver cplex failed: CPLEX Error 1016" in result.messages[0]


def test_a_solver_that_the_users_own_script_has_registered():
    class Mine(pyo.SolverFactory.get_class(_installed("scip_direct"))):
        __module__ = "__main__"

    pyo.SolverFactory.register("mine")(Mine)
    try:
        assert_optimum(ctpmip.solve(clinic(), method="paper", solver="mine"), 120)
    finally:
        pyo.SolverFactory.unregister("mine")


@pytest.mark.parametrize("name", ["baron", "ls"])
def test_an_absent_solver_is_a_clear_error(name):
    done = run(f"solve data/villages.csv --solver {name}")
    assert (done.status, done.out) == (2, "")
    assert f"Pyomo finds no solver '{name}' on this machine. It finds: scip" in done.err
