"""`solve` checks the certificate that it writes, says what is wrong with it, and keeps the file and the result."""

import pytest

import ctpmip
from ctpmip._proof import limits, verifying
from ctpmip._solver.run import Run
from ctpmip._solver.tree.certificate import Certificate
from ctpmip._tasks import certifying, running
from tests.clinic import POINTS, clinic, run
from tests.proof.lines import read_lines, write_lines
from tests.solver.unaided import branchy

UNCHECKED = "Warning: the certificate is saved but unchecked, as {}. `ctpmip verify` checks it."


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.proof"


def warnings_of(result):
    return [message for message in result.messages if message.startswith("Warning: the certificate")]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def change_the_header(monkeypatch, **keys):
    write = Certificate.write

    def changed(self, path, *arguments, **options):
        write(self, path, *arguments, **options)
        first, *rest = read_lines(path)
        write_lines(path, [first | keys, *rest])

    monkeypatch.setattr(Certificate, "write", changed)


def uncoverable():
    return ctpmip.Instance.from_matrix([[0, 1], [1, 0]], cover_sets=[[0]]).with_rules(cover_times=2)


@pytest.mark.parametrize("instance", [clinic, uncoverable])
def test_a_sound_one_brings_no_warning_and_its_time_counts(path, instance):
    result = ctpmip.solve(instance(), certificate=path)
    seconds = dict(result.seconds)
    assert (warnings_of(result), seconds["verification"] > 0) == ([], True)
    assert seconds.pop("total") >= sum(seconds.values()) * (1 - 1e-9)


def test_one_past_a_limit_on_size(path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LISTED", 3)
    result = ctpmip.solve(branchy(), certificate=path)
    (warning,) = warnings_of(result)
    assert warning.startswith(f"Warning: the certificate is refused by `ctpmip verify`: {path}, line ")
    assert (warning.endswith("cuts, and the limit is 3."), result.status, path.exists()) == (True, "optimal", True)


def test_one_that_shows_a_lesser_status(path, monkeypatch):
    change_the_header(monkeypatch, status="feasible", limit=100)
    assert warnings_of(ctpmip.solve(clinic(), certificate=path)) == [
        "Warning: the certificate shows the status feasible, and not optimal."
    ]


@pytest.mark.parametrize(("rules", "shown"), [({}, 0), ({"cover": "most", "max_length": 40}, 30)])
def test_one_that_shows_a_lesser_bound(path, monkeypatch, rules, shown):
    change_the_header(monkeypatch, limit=-1, step=0)
    over = Run.over
    monkeypatch.setattr(Run, "over", lambda self: over(self) or (self.bound > 0 and self.clock.expire()))
    result = ctpmip.solve(branchy().with_rules(**rules), certificate=path)
    assert warnings_of(result) == [f"Warning: the certificate shows a bound of {shown}, and not {result.bound:.12g}."]


@pytest.mark.parametrize(
    ("error", "cause"), [(MemoryError(), "out of memory"), (OverflowError("too large"), "OverflowError('too large')")]
)
def test_a_check_that_fails_leaves_it_unchecked(path, monkeypatch, error, cause):
    with monkeypatch.context() as patch:
        patch.setattr(verifying, "Suspects", raising(error))
        result = ctpmip.solve(clinic(), certificate=path)
    assert (result.status, warnings_of(result)) == ("optimal", [UNCHECKED.format(f"the check failed: {cause}")])
    assert ctpmip.verify(clinic(), path).status == "optimal"


@pytest.mark.parametrize(("instance", "status"), [(clinic, "optimal"), (uncoverable, "infeasible")])
def test_ctrl_c_during_the_check(path, monkeypatch, instance, status):
    with monkeypatch.context() as patch:
        patch.setattr(verifying, "Suspects", raising(KeyboardInterrupt))
        with pytest.raises(ctpmip.Interrupted) as stop:
            ctpmip.solve(instance(), certificate=path)
    result = stop.value.result
    assert (result.status, result.stop_reason, "verification" in result.seconds) == (status, "proof", True)
    assert warnings_of(result) == [UNCHECKED.format("the check was interrupted")]
    assert ctpmip.verify(instance(), path).status == status


@pytest.mark.parametrize("step", ["reduce", "_prove"])
def test_ctrl_c_during_the_solve(path, monkeypatch, step):
    monkeypatch.setattr(running, step, raising(KeyboardInterrupt))
    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.solve(clinic(), certificate=path)
    assert warnings_of(stop.value.result) == [UNCHECKED.format("the run was interrupted")]
    assert ("verification" in stop.value.result.seconds, ctpmip.verify(clinic(), path).valid) == (False, True)


def test_ctrl_c_twice_while_it_is_written(path, monkeypatch):
    monkeypatch.setattr(Certificate, "write", raising(KeyboardInterrupt))
    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.solve(clinic(), certificate=path)
    assert stop.value.result.length == 120
    assert warnings_of(stop.value.result) == ["Warning: the certificate was not saved: writing it was interrupted."]


def test_no_memory_to_write_it(path, monkeypatch):
    monkeypatch.setattr(Certificate, "write", raising(MemoryError))
    result = ctpmip.solve(clinic(), certificate=path)
    assert (result.length, warnings_of(result)) == (120, ["Warning: the certificate was not saved: out of memory."])


@pytest.mark.parametrize(
    ("limit", "least", "checked"), [(0, 0, False), (0, 1e6, True), (1e6, 0, True), (None, 0, True)]
)
def test_the_check_gets_the_rest_of_the_time_limit_or_a_least_time(path, monkeypatch, limit, least, checked):
    monkeypatch.setattr(certifying, "_LEAST_SECONDS", least)
    result = ctpmip.solve(branchy(), certificate=path, time_limit=limit)
    assert warnings_of(result) == ([] if checked else [UNCHECKED.format("the time limit was reached")])
    assert ctpmip.verify(branchy(), path).valid


def test_the_command_shows_the_warning_and_saves_its_outputs(file, monkeypatch):
    monkeypatch.chdir(file(POINTS).parent)
    monkeypatch.setattr(verifying, "Suspects", raising(MemoryError))
    outcome = run("solve points.csv --radius 5 -o a.proof -o a.csv")
    assert (outcome.status, "Saved a.proof" in outcome.err, "Saved a.csv" in outcome.err) == (0, True, True)
    assert "the certificate is saved but unchecked" in outcome.words
