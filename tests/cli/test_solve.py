import errno
import json
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import ctpmip
from ctpmip import _inputs, _reports
from ctpmip._data.description import short_lines
from ctpmip._data.result import Progress
from ctpmip._tasks import reading_time, running
from ctpmip._tasks import solve as _solve
from tests.clinic import POINTS, run

SOLVE = "solve clinic.csv --radius 5"


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(_solve, "solve", lambda *_, **__: pytest.fail("the solver was started"))


@pytest.mark.parametrize("method", ["flow", "cut", "paper"])
def test_json_has_the_proven_tour(method):
    done = run(SOLVE, "--json --method", method)
    assert done.status == 0
    expected = {"status": "optimal", "tour": ["D", "R", "A"], "length": 120, "bound": 120, "gap": 0}
    assert {key: done.json[key] for key in expected} == expected
    assert done.json["options"]["method"] == method


def test_how_the_file_was_understood_is_said_once():
    line = ctpmip.read("clinic.csv", radius=5).description
    plain, as_json = run(SOLVE), run(SOLVE, "--json")
    assert " ".join(short_lines(line)) in plain.words
    assert "D, R, A" in plain.words
    assert (plain.err, as_json.err) == ("", line + "\n")


def test_quiet_leaves_only_the_result():
    done = run(SOLVE, "--json --quiet -o best.tour")
    assert (done.json["length"], done.err) == (120, "")


@pytest.mark.parametrize("flags", ["--columns id=k,x=p,q,y=r", "--columns id=k --columns x=p,q --columns y=r"])
def test_columns_are_named_by_option(flags):
    Path("odd.csv").write_text('k,"p,q",r\na,0,0\nb,3,0\nc,3,4\n')
    assert run("solve odd.csv --json", flags).json["length"] == 12


def test_a_start_takes_the_place_of_the_heuristic():
    Path("mine.txt").write_text("D\nR\nA\nB\n")
    report = run(SOLVE, "--json --start mine.txt").json
    assert (report["heuristic_length"], report["length"]) == (140, 120)


@pytest.mark.parametrize(("limit", "left"), [(10, 7), (2, 0)])
def test_reading_is_charged_to_the_limit(monkeypatch, limit, left):
    def solve(instance, *, time_limit, real=_solve.solve, **options):
        limits.append(time_limit)
        return real(instance, **options)

    limits = []
    monkeypatch.setattr(reading_time, "Clock", lambda _: SimpleNamespace(supervise=lambda work: work(), elapsed=3))
    monkeypatch.setattr(_solve, "solve", solve)
    report = run(SOLVE, f"--json --time-limit {limit}").json
    assert limits == [left]
    assert report["options"]["time_limit"] == limit
    assert report["seconds"]["read"] == 3 < report["seconds"]["total"]
    assert report["history"][0]["seconds"] >= 3


def test_reading_is_given_up_at_the_limit(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(reading_time, "_ALWAYS_READ_BYTES", 0)
    monkeypatch.setattr(_inputs, "read_instance", lambda *_, **__: released.wait())
    try:
        done = run(SOLVE, "--json --time-limit 0 -o best.json -o best.csv")
    finally:
        released.set()
    assert (done.status, done.json["status"], done.json["stop_reason"]) == (1, "unknown", "time limit")
    assert ctpmip.load_result("best.json").messages == tuple(done.json["messages"])
    assert not Path("best.csv").exists()


@pytest.mark.parametrize(("flag", "notices"), [("", 1), ("--quiet", 0)])
def test_compiling_is_announced_in_a_log_too(monkeypatch, flag, notices):
    monkeypatch.setattr(
        running, "warm_up", lambda progress, *_, **__: progress(Progress(0, "compile", None, None)) or ()
    )
    done = run(SOLVE, "--json", flag)
    assert (done.json["length"], done.err.count("Compiling")) == (120, notices)


def test_infeasible_exits_with_1_and_names_the_target():
    done = run("solve clinic.csv --radius 3.5 --classic --json -o result.json")
    assert (done.status, done.json["status"], done.json["tour"]) == (1, "infeasible", None)
    assert done.json["unreachable"] == [{"target": "T", "nearest_stop": "A", "radius_needed": 4}]
    assert json.loads(Path("result.json").read_text()) == done.json


def test_no_tour_in_time_exits_with_1(monkeypatch):
    nothing = ctpmip.Result(status="unknown", stop_reason="time limit", seconds={"total": 1.0})
    monkeypatch.setattr(_solve, "solve", lambda *_, **__: nothing)
    assert run(SOLVE).status == 1


def test_ctrl_c_prints_and_saves_the_best_result(monkeypatch):
    def solve(instance, real=_solve.solve, **options):
        raise ctpmip.Interrupted(replace(real(instance), status="feasible", stop_reason="interrupt", bound=100.0))

    monkeypatch.setattr(_solve, "solve", solve)
    done = run(SOLVE, "--json -o best.json")
    assert (done.status, done.json["stop_reason"], done.json["bound"]) == (130, "interrupt", 100)
    assert ctpmip.load_result("best.json").tour == ("D", "R", "A")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve absent.csv", "absent.csv"),
        ("solve .", "."),
        ("solve clinic.csv", "--radius"),
        ("solve clinic.csv --radius wide", "wide"),
        (f"{SOLVE} --depot [/b]", "[/b]"),
        (f"{SOLVE} --columns East", "FIELD=NAME"),
        (f"{SOLVE} --method guess", "guess"),
        (f"{SOLVE} --time-limit -1", "limit"),
        (f"{SOLVE} --time-limit inf", "finite"),
        (f"{SOLVE} --gap 5", "fraction"),
        (f"{SOLVE} --start absent.txt", "absent.txt"),
        (f"{SOLVE} --start short.txt", "target T is not covered"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(arguments, cause):
    Path("short.txt").write_text("D\nR\n")
    done = run(arguments, "--json")
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.usefixtures("no_solving")
@pytest.mark.parametrize(
    "output", ["best.doc", "absent/best.json", "folder.json", "best.gpx", "clinic.csv", "link.csv", "start.csv"]
)
def test_a_bad_output_is_refused_before_solving(output):
    Path("folder.json").mkdir()
    Path("link.csv").symlink_to("clinic.csv")
    Path("start.csv").write_text("D\nR\nA\n")
    done = run(SOLVE, "--start start.csv -o good.json -o", output)
    assert done.status == 2
    assert output in done.err
    assert Path("clinic.csv").read_text() == POINTS
    assert not Path("good.json").exists()


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), MemoryError(), KeyError("bug")])
def test_one_failed_output_costs_neither_the_result_nor_the_others(monkeypatch, error):
    def save(result, path, real=_reports.save):
        if path.suffix == ".csv":
            raise error
        real(result, path)

    monkeypatch.setattr(_reports, "save", save)
    done = run(SOLVE, "--json -o stops.csv -o best.json")
    assert (done.status, done.json["length"], ctpmip.load_result("best.json").length) == (2, 120, 120)
    assert "Error: stops.csv: " in done.err


def test_running_out_of_memory_is_a_message(monkeypatch):
    def solve(*_, **__):
        raise MemoryError

    monkeypatch.setattr(_solve, "solve", solve)
    done = run(SOLVE)
    assert done.status == 2
    assert "out of memory" in done.err
