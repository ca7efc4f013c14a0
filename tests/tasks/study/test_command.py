import json
import sys

import pandas as pd
import psutil
import pytest

from ctpmip._cli.app import run
from ctpmip._tasks.study import study
from tests.processes import ended, running, wait_until


def command(*arguments):
    return run(["study", *map(str, arguments)])


def test_a_manifest_to_table_summaries_and_profile(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    (folder / "values.csv").write_text("file,options,value,kind\nbox.csv,,14,optimal\nrandom1.csv,--radius 20\n")
    arguments = ["values.csv", "--method", "flow,cut,paper,heuristic", "--workers", "1"]
    assert command(*arguments, "-o", "s.md", "-o", "s.tex", "-o", "s.png") == 0
    assert "heuristic" in capsys.readouterr().out
    assert "| cut " in (folder / "s.md").read_text()
    assert r"\begin{tabular}" in (folder / "s.tex").read_text()
    assert (folder / "s.png").read_bytes().startswith(b"\x89PNG")

    written = (folder / "study.csv").read_bytes()
    table = study("values.csv", output="study.csv", methods=["flow", "cut", "paper", "heuristic"])
    assert table["status"].tolist() == ["optimal", "optimal", "optimal", "feasible"] * 2
    assert table["length"][4:7].tolist() == pytest.approx([table["length"][4]] * 3)
    box = table.iloc[0]
    assert (box["length"], box["gap"], box["tour"], box["known_verdict"]) == (14, 0, tuple("abcd"), "matches")
    assert {"ctpmip", "python", "highspy"} <= set(box["versions"])
    assert box["seconds"] >= box["phase_seconds"]["heuristic"] >= 0

    (folder / "values.csv").write_text("file,options,value,kind\nbox.csv,,13,optimal\n")
    assert command(*arguments) == 1
    assert "CONTRADICTIONS (3)" in capsys.readouterr().out
    assert command(*arguments, "--json") == 1
    assert json.loads(capsys.readouterr().out)["summary"]["cut"]["solved"] == 1
    assert (folder / "study.csv").read_bytes() == written


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "s.docx"], "summarised as .md"),
        (["-o", "a.csv", "-o", "b.csv"], "one table"),
        (["-o", "box.csv"], "not the table of a study"),
        (["-o", "absent/s.md"], "absent"),
        (["-o", "absent/s.csv"], "cannot be written"),
        (["--method", "heuristic", "-o", "s.png"], "other than heuristic"),
        (["--method", "flow,"], "must be one of"),
    ],
)
def test_bad_usage_is_refused_before_any_run(folder, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(folder)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert command("box.csv", *arguments) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_killed_study_resumes_with_every_row_once(folder, tmp_path):
    path = tmp_path / "rows.csv"
    arguments = [folder, "--method", "heuristic", "--seeds", 4, "--time-limit", 0.1, "--workers", 1, "-o", path]
    with running([sys.executable, "-m", "ctpmip", "study", *map(str, arguments)]) as process:
        wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") >= 3)
        workers = psutil.Process(process.pid).children()
    assert workers
    wait_until(lambda: all(map(ended, workers)))
    finished = path.read_bytes().rpartition(b"\n")[0] + b"\n"
    assert finished.count(b"\n") < 1 + 12
    path.write_bytes(finished + b'1,0123456789abcdef,"torn')

    assert command(*arguments) == 0
    assert path.read_bytes().startswith(finished)
    table = pd.read_csv(path)
    expected = [(file.as_posix(), seed) for file in sorted(folder.iterdir()) for seed in range(4)]
    assert sorted(zip(table["instance"], table["seed"], strict=True)) == expected
    assert set(table["status"]) == {"feasible"}
