"""The commands other than solve and study."""

import io
import re
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import ctpmip
from ctpmip._cli.app import app
from ctpmip._tasks import check as _check
from ctpmip._tasks import reading_time
from ctpmip._tasks import solve as _solve
from ctpmip._tasks import sweep as _sweep
from tests.clinic import POINTS, run

CLINIC = "clinic.csv --radius 5"


def test_heuristic_gives_a_tour_and_no_bound():
    done = run("heuristic", CLINIC, "--iterations 50 --json")
    assert (done.status, done.json["status"], done.json["length"], done.json["bound"]) == (0, "feasible", 120, None)
    assert (done.json["stop_reason"], done.json["options"]["iterations"]) == ("iteration limit", 50)


@pytest.fixture
def three_seeds(monkeypatch):
    """Seeds 4, 5 and 6 give lengths 150, 120 and 135, and Ctrl-C comes during seed 7."""

    def heuristic(instance, *, seed, **_):
        length = {4: 150.0, 5: 120.0, 6: 135.0, 7: 175.0}[seed]
        result = ctpmip.Result(
            status="feasible", stop_reason="iteration limit", tour=(seed,), length=length, seconds={"total": 2.0}
        )
        if seed == 7:
            raise ctpmip.Interrupted(result)
        return result

    monkeypatch.setattr(_solve, "heuristic", heuristic)


@pytest.mark.usefixtures("three_seeds")
def test_several_seeds_give_best_mean_and_spread():
    report = run("heuristic", CLINIC, "--seed 4 --seeds 3 --json").json
    assert [report[key] for key in ("tour", "best", "mean", "spread")] == [[5], 120, 135, 30]
    assert [(each["seed"], each["length"]) for each in report["runs"]] == [(4, 150), (5, 120), (6, 135)]
    assert report["seconds"]["total"] == pytest.approx(6 + report["seconds"]["read"])
    assert "Best 120, from 1 of 3 Mean 135 Spread 30" in run("heuristic", CLINIC, "--seed 4 --seeds 3").words


@pytest.mark.usefixtures("three_seeds")
def test_ctrl_c_keeps_the_seeds_so_far():
    done = run("heuristic", CLINIC, "--seed 5 --seeds 9 --json -o best.json")
    assert (done.status, done.json["stop_reason"], len(done.json["runs"])) == (130, "interrupt", 3)
    assert ctpmip.load_result("best.json").length == 120


def test_check_gives_the_gap_and_the_differences():
    Path("mine.txt").write_text("D\nR\nA\nB\n")
    done = run("check", CLINIC, "mine.txt --json")
    assert (done.status, done.json["valid"], done.json["heuristic_length"], done.json["length"]) == (0, True, 140, 120)
    words = run("check", CLINIC, "mine.txt").words
    assert "16.67% above the optimum Drop stops B Drop edges A > B, B > D Add edges A > D" in words


def test_check_at_a_limit_gives_a_range(monkeypatch):
    limited = ctpmip.Result(
        status="feasible",
        stop_reason="time limit",
        tour=("D", "R", "A"),
        length=120.0,
        bound=100.0,
        heuristic_tour=("D", "R", "A", "B"),
        heuristic_length=140.0,
        seconds={"total": 1.0},
    )
    monkeypatch.setattr(_check, "solve", lambda *_, **__: limited)
    Path("mine.txt").write_text("D\nR\nA\nB\n")
    assert "between 16.67% and 40.00% above the optimum" in run("check", CLINIC, "mine.txt").words


@pytest.mark.parametrize("saved", ["best.json", "best.tour", "best.csv"])
def test_check_reads_what_solve_saves(saved):
    run("solve", CLINIC, "-o", saved)
    assert "your tour is optimal" in run("check", CLINIC, saved).words


def test_an_invalid_tour_exits_with_1_and_every_reason():
    Path("mine.txt").write_text("D\nB\nB\nZ\n")
    done, plain = run("check", CLINIC, "mine.txt --json -o verdict.json"), run("check", CLINIC, "mine.txt")
    assert (done.status, plain.status, done.json["valid"], len(done.json["problems"])) == (1, 1, False, 4)
    assert all(problem in plain.words for problem in done.json["problems"])
    assert Path("verdict.json").exists()


def test_reduce_lists_what_each_rule_removes():
    Path("clinic.csv").write_text(POINTS + "V,40,34,target\n")
    report = run("reduce", CLINIC, "--json").json
    assert (report["covered_targets"], report["implied_targets"]) == (["U"], ["V"])
    assert report["idle_stops"] == ["B", "C", "U"]
    assert report["after"] == {"stops": 5, "required": 2, "targets": 1}
    assert "Rule 2 3 stops covering no remaining target: B, C, U" in run("reduce", CLINIC).words


@pytest.mark.parametrize(("rules", "exact", "label"), [("safe", True, "Kept"), ("paper", False, "Warning")])
def test_reduce_tells_of_shortcuts(rules, exact, label):
    Path("three.csv").write_text("id,x,y,role\nA,0,0,depot\nB,1,0,required\nC,0,1,optional\n")
    Path("roads.csv").write_text("id,A,B,C\nA,0,10,1\nB,10,0,1\nC,1,1,0\n")
    command = f"reduce three.csv --matrix roads.csv --reduction {rules}"
    report = run(command, "--json").json
    assert (report["shortcut_stops"], report["exact"]) == (["C"], exact)
    assert f"{label} 1 stop" in run(command).words


def test_reduce_exits_with_1_where_there_is_plainly_no_tour():
    done = run("reduce clinic.csv --radius 3.5 --classic")
    assert done.status == 1
    assert "No stop covers target T" in done.words


def test_export_names_the_files_that_it_writes():
    report = run("export", CLINIC, "model.mps --method paper --json").json
    assert report == {"model": "model.mps", "start": "model.mps.start.sol", "ids": "model.mps.ids.csv"}
    assert all(Path(name).stat().st_size for name in report.values())
    assert "Start model.lp.start.sol" in run("export", CLINIC, "model.lp").words


def test_export_does_not_put_its_id_table_over_an_input():
    Path("clinic.csv").rename("model.lp.ids.csv")
    assert run("export model.lp.ids.csv model.lp --radius 5").status == 2
    assert Path("model.lp.ids.csv").read_text() == POINTS


def test_generate_prints_the_same_csv_for_the_same_seed():
    first, again, other = (run(f"generate --required 2 --targets 3 --optional 4 --seed {seed}") for seed in (1, 1, 2))
    assert first.out == again.out != other.out
    roles = pd.read_csv(io.StringIO(first.out))["role"].value_counts().to_dict()
    assert roles == {"depot": 1, "required": 1, "target": 3, "optional": 4}


@pytest.mark.parametrize("name", ["made.csv", "made.json"])
def test_a_generated_file_with_a_radius_needs_no_options(name):
    assert run("generate --shape 50a --radius 130 -o", name).status == 0
    expected = ctpmip.Instance.from_table(ctpmip.generate("50a"), radius=130)
    made = ctpmip.read(name)
    assert made.costs.tolist() == expected.costs.tolist()
    assert made.cover.members.tolist() == expected.cover.members.tolist()


@pytest.mark.parametrize(
    "flags", ["--shape 51z", "--shape 50a -o made.doc", "--shape 50a -o made.json", "--shape 50a --radius nan"]
)
def test_generate_refuses(flags, folder):
    done = run("generate", flags)
    assert (done.status, done.out, len(list(folder.iterdir()))) == (2, "", 1)


def test_sweep_prints_and_saves_a_row_for_each_radius():
    done = run("sweep clinic.csv --classic --radius 34,3.5 --radius 5 --json -o sweep.csv -o sweep.svg")
    assert done.status == 0
    assert [(row["radius"], row["length"]) for row in done.json["rows"]] == [(3.5, None), (5, 120), (34, 80)]
    assert pd.read_csv("sweep.csv")["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert "<svg" in Path("sweep.svg").read_text()


def test_a_sweep_with_no_tour_exits_with_1():
    done = run("sweep clinic.csv --classic --radius 1,2")
    assert (done.status, done.out.count("infeasible")) == (1, 2)


def test_ctrl_c_saves_the_finished_rows_of_a_sweep(monkeypatch):
    def solve(instance, **options):
        if instance.radius[0] > 5:
            raise KeyboardInterrupt
        return _solve.solve(instance, **options)

    monkeypatch.setattr(_sweep, "solve", solve)
    assert run("sweep clinic.csv --radius 5,34 -o sweep.csv").status == 130
    assert pd.read_csv("sweep.csv")["length"].tolist() == [120]


@pytest.mark.parametrize("flags", ["5,wide", "5,", "5 -o clinic.csv", "5 -o sweep.gpx", "5 --nearest 2"])
def test_sweep_refuses_before_solving(flags, monkeypatch):
    monkeypatch.setattr(_sweep, "solve", lambda *_, **__: pytest.fail("the solver was started"))
    assert run("sweep clinic.csv --radius", flags).status == 2


@pytest.mark.parametrize("command", ["", *app.commands])
def test_help_shows_no_types_or_braces(command):
    done = run(command, "--help")
    assert (done.status, re.findall(r"[<{]\w.*", done.out)) == (0, [])


@pytest.mark.parametrize("error", [EOFError(), BrokenPipeError(32, "Broken pipe")])
def test_no_failure_is_left_unexplained(error, monkeypatch):
    def solve(*_, **__):
        raise error

    monkeypatch.setattr(_solve, "solve", solve)
    done = run("solve clinic.csv --radius 5")
    assert (done.status, done.err.startswith("Error: "), "pipe" in done.err) == (2, True, True)


def test_a_sweep_saves_its_rows_and_exits_with_2_when_a_radius_fails(monkeypatch):
    def solve(instance, **options):
        if instance.radius[0] > 5:
            raise MemoryError
        return _solve.solve(instance, **options)

    monkeypatch.setattr(_sweep, "solve", solve)
    done = run("sweep clinic.csv --radius 5,34 -o sweep.csv -o sweep.png")
    assert (done.status, "Error: radius 34: out of memory" in done.err) == (2, True)
    assert pd.read_csv("sweep.csv")["status"].tolist() == ["optimal", "failed"]


def test_the_radii_of_a_sweep_share_the_reading(monkeypatch):
    def solve(instance, *, time_limit, **options):
        limits.append(time_limit)
        return _solve.solve(instance, **options)

    limits = []
    monkeypatch.setattr(reading_time, "Clock", lambda _: SimpleNamespace(supervise=lambda work: work(), elapsed=600))
    monkeypatch.setattr(_sweep, "solve", solve)
    rows = run("sweep clinic.csv --radius 5,34 --time-limit 300 --json").json["rows"]
    assert (limits, [row["seconds"] > 300 for row in rows]) == ([0, 0], [True, True])


def test_a_sweep_gives_up_reading_at_its_limit(monkeypatch):
    monkeypatch.setattr(reading_time, "Clock", lambda _: SimpleNamespace(supervise=lambda work: None, elapsed=2))
    done = run("sweep clinic.csv --radius 5,34 --time-limit 1 --json")
    assert (done.status, done.json["rows"], "time ran out" in done.err) == (1, [], True)
