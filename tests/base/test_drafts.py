import errno
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from ctpmip._base import drafts
from ctpmip._base.files import write_atomically
from tests.processes import running

fcntl = pytest.importorskip("fcntl")

IN_MID_WRITE = """if True:
    import os, sys
    from ctpmip._base.drafts import scratch_folder
    from ctpmip._base.files import write_atomically
    os.fsync = lambda _: (print(flush=True), input())
    with scratch_folder() as folder:
        (folder / "part").touch()
        write_atomically("theirs", "whole")
"""


def names(folder):
    return {path.name for path in folder.iterdir()}


def aged(path):
    os.utime(path, (0, 0), follow_symlinks=False)
    return path


@pytest.fixture
def writer(tmp_path):
    """A process that has a scratch folder, and is in the middle of writing a file. A line lets it go on."""
    options = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(tmp_path)}}
    with running([sys.executable, "-c", IN_MID_WRITE], stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) as it:
        it.stdout.readline()
        assert len(names(tmp_path)) == 3
        yield it


def test_the_next_write_removes_what_a_killed_run_left(writer, tmp_path):
    writer.kill()
    writer.wait()
    write_atomically(tmp_path / "ours", "")
    assert names(tmp_path) == {"ours"}


def test_the_drafts_of_a_live_run_stay_however_old(writer, tmp_path):
    before = {aged(path).name for path in tmp_path.iterdir()}
    write_atomically(tmp_path / "ours", "")
    assert names(tmp_path) == {"ours", *before}
    writer.communicate(b"\n")
    assert (names(tmp_path), (tmp_path / "theirs").read_text()) == ({"ours", "theirs"}, "whole")


def test_what_is_not_our_draft_stays(tmp_path):
    for name in (".ctpmip-notes.tmp", "ctpmip-0123456789abcdef.tmp", ".ctpmip-0123456789abcdef.tmp.bak", "a.tmp"):
        (tmp_path / name).touch()
    (tmp_path / ".ctpmip-1111111111111111.tmp").mkdir()
    (tmp_path / ".ctpmip-2222222222222222.tmp").symlink_to("a.tmp")
    before = {aged(path).name for path in tmp_path.iterdir()}
    drafts.remove_left_overs(tmp_path)
    assert names(tmp_path) == before


def test_another_users_draft_stays(file, tmp_path, monkeypatch):
    path = aged(file("", ".ctpmip-0123456789abcdef.tmp"))
    monkeypatch.setattr(os, "geteuid", lambda: path.stat().st_uid + 1)
    drafts.remove_left_overs(tmp_path)
    assert path.exists()


@pytest.mark.parametrize("doubt", ["another machine", "no locks"])
def test_where_a_lock_might_not_show_only_an_old_draft_goes(file, tmp_path, monkeypatch, doubt):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if doubt == "no locks":
        monkeypatch.setattr(fcntl, "flock", unsupported)
    prefix = drafts._PREFIX if doubt == "no locks" else ".ctpmip-000000"
    fresh, _ = file("", f"{prefix}1111111111.tmp"), aged(file("", f"{prefix}2222222222.tmp"))
    write_atomically(tmp_path / "ours", "")
    assert names(tmp_path) == {"ours", fresh.name}


def test_a_draft_that_is_taken_before_it_is_locked_is_made_again(tmp_path, monkeypatch):
    lock = drafts._lock

    def too_late(file, own):
        monkeypatch.setattr(drafts, "_lock", lock)
        drafts.remove_left_overs(tmp_path)
        assert not names(tmp_path)
        return lock(file, own=own)

    monkeypatch.setattr(drafts, "_lock", too_late)
    write_atomically(tmp_path / "ours", "whole")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"ours": "whole"}


def test_threads_that_share_a_folder_leave_each_others_drafts(tmp_path, monkeypatch):
    def write(number):
        with drafts.scratch_folder() as folder:
            write_atomically(tmp_path / str(number), "")
            return folder.is_dir()

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write, range(100)))
    assert names(tmp_path) == set(map(str, range(100)))
