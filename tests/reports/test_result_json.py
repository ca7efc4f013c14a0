import json
from dataclasses import replace
from pathlib import Path

import pytest

from ctpmip._base.errors import InputError
from ctpmip._reports import load_result, save
from tests.reports import samples

VERSION_1 = Path(__file__).parents[1] / "saved" / "result-v1.json"


@pytest.mark.parametrize("sample", [samples.triangle, samples.hostile, samples.infeasible, samples.sets])
def test_a_saved_result_reads_back_equal(sample, tmp_path):
    result = replace(sample(), messages=("a lone surrogate: \udc80",))
    save(result, tmp_path / "out.json")
    assert load_result(tmp_path / "out.json") == result
    assert json.loads((tmp_path / "out.json").read_text("utf-8"), parse_constant=pytest.fail) == result.to_dict()


def test_the_manual_lists_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "outputs.md").read_text("utf-8")
    assert [key for key in samples.triangle().to_dict() if f"`{key}`" not in manual] == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 4}, "format version 4.*up to version 3"),
        ({"format_version": "1"}, 'format_version cannot be "1"'),
        ({"format": "ctpmip-instance"}, "not a saved result"),
        ({"status": "great"}, 'status cannot be "great"'),
        ({"length": "12"}, 'length cannot be "12"'),
        ({"bound": float("nan")}, "bound cannot be NaN"),
        ({"tour": "ABC"}, "tour cannot be"),
        ({"tour": ["A", True]}, r"tour\[1\] cannot be true"),
        ({"before": {"stops": 4}}, "before.required is missing"),
        ({"seconds": {"total": None}}, "seconds.total cannot be null"),
    ],
)
def test_a_damaged_result_is_refused_by_key(changes, message, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | changes))
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        load_result(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read"),
        (b'{\n"format":', "line 2"),
        (b"id,x,y", "not valid JSON"),
        (b"[]", "not a saved"),
    ],
)
def test_other_files_are_refused(content, message, tmp_path):
    if content:
        (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "bad.json")
