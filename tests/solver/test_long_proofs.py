"""The tree in several processes, on a cluster, and across a kill."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

import ctpmip
from ctpmip._cli import terminal
from ctpmip._solver.run import Run
from ctpmip._solver.tree import checkpoint, crew
from ctpmip._solver.tree import cluster as remote
from tests.clinic import POINTS, clinic, run
from tests.installations import changed, without
from tests.processes import running, wait_until
from tests.solver.unaided import branchy


@pytest.fixture(scope="module")
def optimum():
    result = ctpmip.solve(branchy(), method="cut")
    assert (result.status, result.counts["tree_nodes"] > 4) == ("optimal", True)
    return result.length


@pytest.fixture
def proof(optimum, tmp_path):
    """A file that must hold a certificate of the optimum by the end of the test."""
    yield (path := tmp_path / "a.proof")
    verdict = ctpmip.verify(branchy(), path)
    assert (verdict.status, verdict.bound, verdict.problems) == ("optimal", optimum, ())


@pytest.fixture
def only_helpers(monkeypatch):
    """The run's own thread takes no node until the event is set. Each task is one split."""
    work, allowed = crew.Frontier.work, threading.Event()

    def wait_first(self, split, *enough):
        if not enough:
            wait_until(lambda: allowed.is_set() or self._run.over())
        work(self, split, *enough)

    monkeypatch.setattr(crew.Frontier, "work", wait_first)
    for module, name in ((crew, "_DELAY_SECONDS"), (crew, "_LOCAL_WORK"), (remote, "_WORK")):
        monkeypatch.setattr(module, name, 0)
    return allowed


def test_one_thread_repeats_exactly():
    first, second = (ctpmip.solve(branchy(), method="cut", seed=3) for _ in range(2))
    assert (first.tour, first.counts) == (second.tour, second.counts)


@pytest.mark.usefixtures("only_helpers")
def test_a_helper_process_proves_the_same_and_ends_with_the_run(optimum, proof):
    others = set(psutil.Process().children())
    result = ctpmip.solve(branchy(), threads=2, certificate=proof)
    assert (result.status, result.length, result.messages) == ("optimal", optimum, ())
    assert result.counts["helper_nodes"] == result.counts["tree_nodes"] > 2
    assert set(psutil.Process().children()) <= others


def test_a_helper_that_dies_with_a_subtree_loses_nothing(optimum, proof, only_helpers, monkeypatch):
    send, tasks = crew.Child.send, []

    def kill_at_the_second_task(self, message):
        send(self, message)
        tasks.append(message)
        if len(tasks) == 3:
            self.kill()
            only_helpers.set()

    monkeypatch.setattr(crew.Child, "send", kill_at_the_second_task)
    result = ctpmip.solve(branchy(), threads=2, certificate=proof)
    assert (result.status, result.length, result.counts["helpers_lost"]) == ("optimal", optimum, 1)
    assert "died of signal 9" in result.messages[0]


@pytest.mark.usefixtures("only_helpers")
def test_a_cluster_that_loses_a_worker_loses_no_subtree(optimum, proof, cluster, monkeypatch):
    client, workers = cluster
    submit, names = type(client).submit, {key: each["name"] for key, each in client.scheduler_info()["workers"].items()}

    def kill_the_first_to_explore(self, task, **options):
        future = submit(self, task, **options)
        if task.func.__name__ == "_explore" and len(workers) == 2:
            workers.pop(names[options["workers"][0]]).kill()
        return future

    monkeypatch.setattr(type(client), "submit", kill_the_first_to_explore)
    result = ctpmip.solve(branchy(), scheduler=client.scheduler.address, certificate=proof)
    assert (result.status, result.length, result.counts["helpers_lost"]) == ("optimal", optimum, 1)
    assert result.counts["helper_nodes"] == result.counts["tree_nodes"] > 2
    assert "Dask worker" in result.messages[0]


@pytest.mark.usefixtures("only_helpers")
def test_unfit_workers_are_named_at_once_and_one_that_joins_later_does_the_work(optimum, scheduler, tmp_path, caplog):
    client, start_worker = scheduler
    unfit = [start_worker("bare", **without(tmp_path, "ctpmip"))]
    client.wait_for_workers(1, timeout=180)
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(ctpmip.solve, branchy(), scheduler=client.scheduler.address, time_limit=600)
        wait_until(lambda: "No module named 'ctpmip'" in caplog.text)
        unfit.append(start_worker("changed", **changed(tmp_path, "_data/problem.py")))
        wait_until(lambda: "another version of ctpmip" in caplog.text)
        assert not solving.done()
        start_worker("good")
        result = solving.result()
    assert (result.status, result.length, result.counts["helpers_lost"]) == ("optimal", optimum, 2)
    assert result.counts["helper_nodes"] == result.counts["tree_nodes"]
    assert list(result.messages) == [each.message for each in caplog.records if each.name == "ctpmip"]
    assert ([each.poll() for each in unfit], len(client.nthreads())) == ([None, None], 3)


def test_a_checkpoint_is_tried_at_the_start_and_warns_until_it_is_saved(optimum, tmp_path, monkeypatch, caplog):
    (folder := tmp_path / "disk").mkdir()
    kept, before_the_search = checkpoint.Checkpoint.kept, []

    @contextmanager
    def kept_while_the_disk_is_away(self, *arguments):
        folder.rmdir()
        with kept(self, *arguments):
            wait_until(lambda: caplog.messages)
            before_the_search.extend(caplog.messages)
            folder.mkdir()
            yield

    monkeypatch.setattr(checkpoint, "_LEAST_SECONDS", 1e6)
    monkeypatch.setattr(checkpoint.Checkpoint, "kept", kept_while_the_disk_is_away)
    result = ctpmip.solve(branchy(), checkpoint=folder / "saved")
    assert [each.split(": ")[1] for each in before_the_search] == ["the checkpoint was not saved"]
    assert caplog.messages[1:] == [f"The checkpoint {folder / 'saved'} is being saved again."]
    assert (result.length, result.messages, len(np.load(folder / "saved")["tour"]) > 2) == (optimum, (), True)


def test_the_first_checkpoint_of_a_run_can_be_resumed(optimum, proof, tmp_path, monkeypatch):
    path, kept, first = tmp_path / "saved", checkpoint.Checkpoint.kept, []

    @contextmanager
    def kept_and_copied(self, *arguments):
        with kept(self, *arguments):
            wait_until(path.exists)
            first.append(path.read_bytes())
            yield

    monkeypatch.setattr(checkpoint.Checkpoint, "kept", kept_and_copied)
    ctpmip.solve(branchy(), checkpoint=path, certificate=tmp_path / "other.proof")
    path.write_bytes(first[0])
    assert "tour" not in np.load(path)
    assert ctpmip.solve(branchy(), checkpoint=path, certificate=proof).length == optimum


def test_a_killed_run_resumes_with_its_tour_cuts_and_open_nodes(optimum, proof, tmp_path):
    path, saved = tmp_path / "instance.json", tmp_path / "proof.checkpoint"
    ctpmip.save(branchy(), path)
    stalling = (
        "import time; from ctpmip._cli import main; from ctpmip._solver.tree import checkpoint, splitting as s; "
        "split, checkpoint._LEAST_SECONDS = s.Splitter.split, 0.05; "
        "s.Splitter.split = lambda self, node: time.sleep(999) if node.limits else split(self, node); main()"
    )
    with running(
        [sys.executable, "-c", stalling, "solve", path, "--checkpoint", saved, "-o", proof], stderr=subprocess.DEVNULL
    ):
        wait_until(lambda: saved.exists() and len(np.load(saved)["nodes"]) > 1)
    before = dict(np.load(saved))
    assert min(len(before["tour"]), len(before["root_cuts"]), before["bound"]) > 2
    report = run("solve --json", [str(path), "--checkpoint", str(saved), "-o", str(proof)]).json
    assert (report["status"], report["length"]) == ("optimal", optimum)
    assert report["counts"]["resumed_nodes"] == len(before["nodes"])
    assert "root" not in report["seconds"]
    again = ctpmip.solve(branchy(), checkpoint=saved)
    assert (again.status, again.length, "rounds" in again.counts) == ("optimal", optimum, False)


@pytest.mark.parametrize("large", [False, True])
def test_a_proof_in_many_short_sittings(optimum, proof, tmp_path, monkeypatch, request, large):
    if large:
        request.getfixturevalue("as_if_large")
    over, bounds = Run.over, []
    monkeypatch.setattr(
        Run, "over", lambda self: over(self) or (self.counts["rounds"] > rounds and self.clock.expire())
    )
    for rounds in range(2, 100, 3):  # noqa: B007
        # Steps are kept in a sitting that asks for no certificate, too.
        result = ctpmip.solve(branchy(), checkpoint=tmp_path / "saved", certificate=None if len(bounds) == 1 else proof)
        assert len(bounds) == 1 or ctpmip.verify(branchy(), proof).bound == result.bound
        bounds.append(result.bound)
        if result.status == "optimal":
            break
    assert (bounds, bounds[-1], len(bounds) > 2) == (sorted(bounds), optimum, True)


def test_a_checkpoint_is_refused_for_another_instance_and_left_as_it_is(tmp_path):
    ctpmip.solve(clinic(), checkpoint=(path := tmp_path / "saved"))
    content = path.read_bytes()
    for other in (clinic(2), clinic(stop_cost=1), clinic(open=True), clinic(max_length=500)):
        with pytest.raises(ctpmip.InputError, match="checkpoint of another instance"):
            ctpmip.solve(other, checkpoint=path)
    with pytest.raises(ctpmip.InputError, match="begun without a certificate"):
        ctpmip.solve(clinic(), checkpoint=path, certificate=tmp_path / "a.proof")
    assert path.read_bytes() == content


def test_a_damaged_checkpoint_is_refused_or_harmless(optimum, tmp_path, monkeypatch):
    ctpmip.solve(branchy(), checkpoint=(path := tmp_path / "saved"))
    content, rng = path.read_bytes(), np.random.default_rng(0)
    for place in rng.integers(1, len(content), 20).tolist():
        for damaged in (content[:place], content[:place] + bytes([content[place] ^ 16]) + content[place + 1 :]):
            path.write_bytes(damaged)
            try:
                assert ctpmip.solve(branchy(), checkpoint=path).length == optimum
            except ctpmip.InputError as error:
                assert ("damaged" in str(error), path.read_bytes()) == (True, damaged)  # noqa: PT017
    path.write_bytes(content)
    monkeypatch.setattr(checkpoint, "VERSION", 0)
    with pytest.raises(ctpmip.InputError, match="upgrade ctpmip"):
        ctpmip.solve(branchy(), checkpoint=path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--checkpoint points.csv", "is no checkpoint"),
        ("--checkpoint nowhere/saved", "does not exist"),
        ("--checkpoint saved --method flow", "--checkpoint needs our own branch-and-cut"),
        ("--scheduler unused --solver cbc", "--scheduler needs our own branch-and-cut"),
        ("--checkpoint out.json -o out.json", "both the checkpoint and an output"),
    ],
)
def test_what_cannot_work_is_refused(file, monkeypatch, options, cause):
    monkeypatch.chdir((points := file(POINTS)).parent)
    outcome = run("solve points.csv --radius 5", options)
    assert (outcome.status, cause in outcome.err, points.read_text()) == (2, True, POINTS)


@pytest.mark.parametrize(("options", "advised"), [("", True), ("--threads 2", False), ("--quiet", False)])
def test_a_long_run_on_one_thread_suggests_more(file, monkeypatch, options, advised):
    class AtOnce(threading.Timer):
        def start(self):
            super().start()
            self.join()

    monkeypatch.setattr(terminal, "_LONG_SECONDS", 0)
    monkeypatch.setattr(terminal, "cores", lambda: 6)
    monkeypatch.setattr(threading, "Timer", AtOnce)
    assert ("--threads 6" in run("solve --radius 5", [str(file(POINTS))], options).err) == advised
