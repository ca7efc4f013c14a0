"""Which workers count as having our version. Real clusters are in the tests of studies and of long proofs."""

import subprocess
import sys

import pytest

from ctpmip._base import dask
from tests.installations import copy_of_ctpmip


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy, which the module takes for its own."""
    ours, package = dask._version_on_disk(), copy_of_ctpmip(tmp_path)
    monkeypatch.setattr(dask, "__file__", str(package / "_base" / "dask.py"))
    assert dask._version_on_disk() == ours
    return package


def test_the_version_changes_with_every_file(package):
    versions, files = {dask._version_on_disk()}, list(package.rglob("*.py"))
    for path in files:
        path.write_bytes(path.read_bytes() + b"#")
        versions.add(dask._version_on_disk())
    assert (len(versions), package / "heuristics" / "fast.py" in files) == (len(files) + 1, True)


def test_line_ends_and_the_copies_of_editors_make_no_other_version(package):
    ours, path = dask._version_on_disk(), package / "_data" / "problem.py"
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    path.with_name(".#problem.py").touch()
    assert dask._version_on_disk() == ours


def test_a_worker_that_loaded_other_files_must_restart(package):
    script = """if True:
        import pathlib
        from ctpmip._base import dask
        dask._check(dask._version_on_disk(), [])
        pathlib.Path("ctpmip/new.py").touch()
        dask._check(dask._version_on_disk(), [])
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=package.parent, capture_output=True, text=True)
    assert done.stderr.endswith("since the worker loaded it. Restart the worker\n")


def test_a_version_without_the_check_is_called_another_version(monkeypatch):
    call = dask.pickle.dumps(dask._Sealed(dask._check, "", []))
    monkeypatch.delattr(dask, "_check")
    task = dask.pickle.loads(call)
    with pytest.raises(AttributeError) as raised:
        task()
    assert "another version of ctpmip" in dask._cause(raised.value)
