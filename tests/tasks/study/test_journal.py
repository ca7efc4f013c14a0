import pandas as pd
import pytest

from ctpmip._base.errors import InputError
from ctpmip._tasks.study.journal import open_journal


def row(key, **cells):
    return {"format_version": 3, "run": key, "status": "optimal", **cells}


def test_rows_come_back_as_they_were(tmp_path):
    cells = {"instance": '=é,"x"', "message": "'+1", "length": 0.1 + 0.2, "tour": ("007", 7, "a\nb", *range(50_000))}
    with open_journal(tmp_path / "rows.csv") as journal:
        journal.append(row("a", **cells))
    with open_journal(tmp_path / "rows.csv") as journal:
        assert {name: journal.rows["a"][name] for name in cells} == cells
    assert pd.read_csv(tmp_path / "rows.csv")["instance"].tolist() == ['\'=é,"x"']  # text to a spreadsheet


def test_a_file_cut_anywhere_keeps_its_whole_lines_and_goes_on(tmp_path):
    path = tmp_path / "rows.csv"
    rows = [row("a", message='two\nlines, "é"'), row("b", tour=("é", "x"))]
    with open_journal(path) as journal:
        for one in rows:
            journal.append(one)
    whole = path.read_bytes()
    for size in (0, 9, *range(whole.index(b"\n"), len(whole) + 1)):
        path.write_bytes(whole[:size])
        with open_journal(path) as journal:
            kept = max(whole[:size].count(b"\n") - 1, 0)
            assert list(journal.rows) == ["a", "b"][:kept]
            for one in rows[kept:]:
                journal.append(one)
        assert path.read_bytes() == whole


@pytest.mark.parametrize("content", [b"id,x,y\n1,2,3", b"no line ending", b"format_version,run,older\n"])
def test_another_file_is_refused_and_left_alone(tmp_path, content):
    path = tmp_path / "rows.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match="not the table of a study"), open_journal(path):
        pass
    assert path.read_bytes() == content


def test_a_damaged_line_is_named(tmp_path):
    path = tmp_path / "rows.csv"
    with open_journal(path) as journal:
        journal.append(row("a"))
    path.write_bytes(path.read_bytes() + b"1,b\n")
    with pytest.raises(InputError, match=r"line 3: expected .* cells"), open_journal(path):
        pass


def test_two_studies_cannot_share_a_file(tmp_path):
    path = tmp_path / "rows.csv"
    with open_journal(path), pytest.raises(InputError, match="another study"), open_journal(path):
        pass
