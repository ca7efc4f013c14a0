import shutil
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

from ctpmip._base.dask import Roster
from ctpmip._base.errors import InputError
from ctpmip._tasks.study import study
from tests.clinic import run
from tests.installations import changed, without
from tests.processes import ended, wait_until

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")  # now, or a test that changes the settings would drop its defaults

MEASURED = ["seconds", "read_seconds", "phase_seconds", "peak_memory_mb"]


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_study(cluster, folder, tmp_path):
    client, workers = cluster
    (folder / "bad.csv").write_text("id,x,y\na,0,0\nb,1,\n")
    options = {"methods": ["flow", "heuristic"], "seeds": range(3), "read_options": {"radius": 15}}
    local = study(folder, workers=1, **options)
    spawned = []

    def interfere(finished, total):
        shutil.rmtree(folder, ignore_errors=True)  # from the start, no worker can find the files on any disk
        if finished >= 2 and len(workers) == 2:
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy:
                spawned.extend(child for one in workers.values() for child in psutil.Process(one.pid).children())
                workers.pop(client.scheduler_info()["workers"][busy[0]]["name"]).kill()

    path = tmp_path / "rows.csv"
    remote = study(folder, output=path, scheduler=client.scheduler.address, progress=interfere, **options)
    assert len(workers) == 1
    assert set(local["status"]) == {"bad input", "optimal", "feasible"}
    pd.testing.assert_frame_equal(remote.drop(columns=MEASURED), local.drop(columns=MEASURED))
    assert sorted(pd.read_csv(path, dtype=str)["run"]) == sorted(local["run"])
    assert spawned
    wait_until(lambda: all(map(ended, spawned)))


def test_a_cluster_with_no_fit_worker_ends_the_study_and_lives_on(scheduler, folder, tmp_path):
    client, start_worker = scheduler
    worker = start_worker("bare", **without(tmp_path, "ctpmip"))
    client.wait_for_workers(1, timeout=180)
    (address,) = client.nthreads()
    done = run("study --quiet --scheduler", [client.scheduler.address, str(folder), "-o", str(tmp_path / "rows.csv")])
    assert (done.status, done.out, done.err.count(f"{address} is not used")) == (2, "", 2)
    assert "No module named 'ctpmip'" in done.err
    assert (worker.poll(), client.submit(abs, -3).result(timeout=180)) == (None, 3)


def test_unfit_workers_are_named_as_they_join_and_the_others_do_all_runs(scheduler, folder, tmp_path, caplog):
    client, start_worker = scheduler
    causes = {
        "No module named 'ctpmip'": without(tmp_path, "ctpmip"),
        "No module named 'pyomo'": without(tmp_path, "pyomo"),
        "another version of ctpmip": changed(tmp_path, "_inputs/tables/rows.py"),
    }
    unfit = []

    def join_after_the_first_row(finished, total):
        if finished == 1:
            unfit.extend(start_worker(f"unfit{n}", **each) for n, each in enumerate(causes.values()))
            client.wait_for_workers(4, timeout=180)
        if finished == 2:  # by now each has been sent its check
            wait_until(lambda: not any(client.processing().values()))

    with ThreadPoolExecutor(1) as pool:
        options = {"methods": ["heuristic"], "seeds": range(2), "progress": join_after_the_first_row}
        table = pool.submit(study, folder, scheduler=client.scheduler.address, **options)
        wait_until(lambda: "The study waits" in caplog.text)
        start_worker("good")
        assert table.result()["status"].tolist() == ["feasible"] * 6
    assert [caplog.text.count(cause) for cause in causes] == [1, 1, 1]
    assert ([each.poll() for each in unfit], len(client.nthreads())) == ([None] * 3, 4)


def test_a_run_that_loses_every_worker_gets_a_row(cluster, folder, monkeypatch):
    client, workers = cluster
    submit, names = Roster.submit, {key: each["name"] for key, each in client.scheduler_info()["workers"].items()}

    def fatal(self, worker, *call):
        workers[names[worker]].kill()
        return submit(self, worker, *call)

    monkeypatch.setattr(Roster, "submit", fatal)
    monkeypatch.setattr("ctpmip._tasks.study.cluster._MOST_LOSSES", 2)
    table = study(folder / "box.csv", scheduler=client.scheduler.address)
    assert table[["status", "message"]].values.tolist() == [
        ["crashed", "every Dask worker that was given this run died"]
    ]


def test_a_scheduler_that_does_not_answer_is_named(folder):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            study(folder, scheduler=address)


def test_without_dask_the_install_command_is_given(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[dask\]"):
        study(folder, scheduler="unused")


def test_an_adaptive_cluster_grows_for_a_study(folder):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="200ms", wait_count=50)
        table = study(folder, scheduler=cluster.scheduler_address, read_options={"radius": 15})
    assert set(table["status"]) == {"optimal"}
