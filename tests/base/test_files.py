import os
from pathlib import Path

import pytest

from ctpmip._base.errors import InputError
from ctpmip._base.files import check_writable, write_atomically


def test_a_failed_write_leaves_the_earlier_file_and_no_draft(file, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = file("earlier")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "later")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])


def test_a_link_and_its_files_permissions_are_kept(file, tmp_path):
    path, link = file("earlier"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, "é")
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (True, "é".encode(), 0o600)


@pytest.mark.parametrize(("name", "cause"), [("absent/out.csv", "does not exist"), (".", "it is a folder")])
def test_a_bad_path_is_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)


def test_a_file_that_a_spreadsheet_holds_is_refused_beforehand_or_saved_beside(file, tmp_path, monkeypatch):
    """This stands in for Windows, where nobody else may write or replace such a file."""

    def held(*_, **__):
        raise PermissionError(13, "Access is denied")

    path = file("earlier", "route.targets.csv")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", held)
        with pytest.raises(InputError, match="open in another program"):
            check_writable(path)
    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(InputError, match=r"saved as route \(2\)\.targets\.csv"):
        write_atomically(path, "later")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {
        path.name: "earlier",
        "route (2).targets.csv": "later",
    }
