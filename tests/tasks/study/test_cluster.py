import shutil
import socket
import sys

import pandas as pd
import psutil
import pytest

from ctpmip._base.errors import InputError
from ctpmip._tasks.study import study
from tests.processes import ended, wait_until

dask = pytest.importorskip("dask")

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
