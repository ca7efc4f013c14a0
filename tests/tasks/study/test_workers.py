import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import ctpmip
from ctpmip._base.errors import InputError
from ctpmip._tasks import reading_time
from ctpmip._tasks.study import worker
from ctpmip._tasks.study.cases import load_case
from ctpmip._tasks.study.known import Known
from ctpmip._tasks.study.runner import execute
from ctpmip._tasks.study.runs import Run, Settings
from tests.processes import ended, running, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

FAULTY = "tests.tasks.study.faulty"

UNGUARDED_SCRIPT = f"""
import signal
from pathlib import Path
from ctpmip._tasks.study.cases import load_case
from ctpmip._tasks.study.runner import execute
from ctpmip._tasks.study.runs import Run, Settings

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
case = load_case("box.csv", {{}})
execute([Run(case, Settings(method), "{FAULTY}") for method in ("fine", "hang")], Path("rows.csv"))
"""


def runs(folder, *methods, known=None):
    case = load_case("box.csv", {}, folder=folder, known=known)
    return [Run(case, Settings(method, seed=seed), FAULTY) for seed, method in enumerate(methods)]


def pids(table):
    return [counts["pid"] for counts in table["counts"]]


def test_each_fault_becomes_a_row_and_the_rest_go_on(folder, capfd):
    (folder / "bad.csv").write_text("id,x,y\na,0,0\nb,1,\n")
    files = [Run(load_case(name, {}, folder=folder), Settings("fine"), FAULTY) for name in ("bad.csv", "absent.csv")]
    table = execute(files + runs(folder, "raise", "die", "print"), None)
    assert table["status"].tolist() == ["bad input", "bad input", "crashed", "crashed", "feasible"]
    bad, absent, raised, died, _ = table["message"]
    assert bad.startswith("bad.csv")
    assert "absent.csv: No such file" in absent
    assert raised == "ZeroDivisionError: first line second line"
    assert "signal 9" in died
    assert died.endswith("last words")
    assert capfd.readouterr() == ("", "")


def test_an_overrun_is_killed_and_recorded(folder):
    (fine,) = runs(folder, "fine")
    table = execute([Run(fine.case, Settings("hang", time_limit=0.1), FAULTY), fine], None, grace=0.1)
    assert table["status"].tolist() == ["overran", "feasible"]
    assert table["message"][0] == "killed after 0.2 s, with a time limit of 0.1 s"


def test_a_worker_is_reused_until_a_run_raises_its_peak_memory_or_leaves_work_behind(folder):
    table = execute(runs(folder, "fine", "hog", "linger", "fine"), None)
    first, hog, lingering, last = pids(table)
    assert first == hog != lingering != last
    before, peak, after, _ = table["peak_memory_mb"]
    assert peak > max(before, after) + 150
    assert not psutil.pid_exists(last)


def test_rows_are_reused_only_for_the_same_run_and_meet_the_present_known_value(folder, tmp_path):
    path = tmp_path / "rows.csv"
    first = execute(runs(folder, "fine", "one"), path)
    counts = []
    again = runs(folder, "fine", "other", known=Known(15.0, "optimal", 0.5))
    second = execute(again, path, progress=lambda *count: counts.append(count))
    assert counts == [(1, 2), (2, 2)]
    assert second["method"].tolist() == ["fine", "other"]
    assert pids(first)[0] == pids(second)[0] != pids(second)[1]
    assert second["known_verdict"].tolist() == ["contradicts"] * 2
    assert len(path.read_text().splitlines()) == 1 + 3


def test_a_worker_that_cannot_start_stops_the_study_without_a_row(folder, tmp_path):
    path = tmp_path / "rows.csv"
    with pytest.raises(InputError, match=r"could not start.*No module named 'absent'"):
        execute([Run(load_case("box.csv", {}, folder=folder), Settings(), "absent")], path)
    assert len(path.read_text().splitlines()) == 1


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_script_without_a_main_guard_leaves_no_worker_and_no_false_row(folder, ending):
    marker = folder / "marker"
    (folder / "script.py").write_text(UNGUARDED_SCRIPT)
    environment = os.environ | {"FAULTY_MARKER": str(marker), "PYTHONPATH": str(Path(__file__).parents[3])}
    with running([sys.executable, "script.py"], cwd=folder, env=environment, start_new_session=True) as script:
        wait_until(lambda: marker.exists() and marker.read_text() and ",fine," in (folder / "rows.csv").read_text())
        worker = psutil.Process(int(marker.read_text()))
        os.killpg(script.pid, getattr(signal, ending))
        script.wait()
    wait_until(lambda: ended(worker))
    assert len((folder / "rows.csv").read_text().splitlines()) == 1 + 1


@pytest.mark.parametrize(("read", "status", "limits"), [(True, "optimal", [7]), (False, "unknown", [])])
def test_reading_counts_against_a_runs_limit(folder, monkeypatch, read, status, limits):
    def solve(instance, settings):
        seen.append(settings.time_limit)
        return ctpmip.solve(instance)

    seen, clock = [], SimpleNamespace(supervise=lambda work: work() if read else None, elapsed=3)
    monkeypatch.setattr(reading_time, "Clock", lambda _: clock)
    job = Run(load_case("box.csv", {}, folder=folder), Settings(time_limit=10)).job(0)
    row = worker._attempt(SimpleNamespace(solve=solve), job)
    assert (row["status"], seen, row["phase_seconds"]["read"], row["seconds"] >= 3) == (status, limits, 3, True)
