import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ctpmip._reports import save
from ctpmip._reports.tables import csv_bytes, frame_table, xlsx_bytes
from tests.reports import samples


def saved_lines(result, path):
    save(result, path)
    return path.read_text("utf-8-sig").splitlines()


def test_stops_in_order_with_the_closing_leg(tmp_path):
    assert saved_lines(samples.triangle(), tmp_path / "out.csv") == [
        "order,id,role,leg,running_length,targets_served,x,y,name",
        "1,A,depot,0,0,0,0,0,Yard",
        "2,B,optional,3,3,1,3,0,Bridge",
        "3,C,target,4,7,1,3,4,Church",
        "4,A,return,5,12,,0,0,Yard",
    ]


def test_each_target_with_its_stop(tmp_path):
    assert saved_lines(samples.triangle(), tmp_path / "out.targets.csv") == [
        "target,status,stop,distance,radius,nearest_stop,radius_needed,x,y",
        "C,visited,C,0,1.5,,,3,4",
        "near,covered,B,1,1.5,,,4,0",
        "far,unreachable,,,1.5,B,10,3,-10",
    ]


def test_the_nearest_visited_stop_serves_and_a_shared_id_alone_means_nothing(tmp_path):
    instance = samples.instance_of({"1": (0, 0), "2": (3, 0), "3": (2, 0)}, {"2": (2, 0)}, 5)
    assert saved_lines(samples.solved(instance, "12"), tmp_path / "out.targets.csv")[1] == "2,covered,2,1,5,2,0"


def test_sets_have_a_stop_but_no_distance(tmp_path):
    lines = saved_lines(samples.sets(), tmp_path / "out.targets.csv")
    assert lines[1:] == ["1,covered,3,", "2,covered,4,", "3,covered,5,"]


def test_legs_follow_the_direction_of_travel(tmp_path):
    result = samples.triangle()
    instance = replace(result.instance, costs=np.triu(result.instance.costs) + 10 * np.tril(result.instance.costs))
    rows = csv.DictReader(saved_lines(samples.solved(instance, "ABC"), tmp_path / "out.csv"))
    assert [row["leg"] for row in rows] == ["0", "3", "4", "50"]


def test_a_source_column_never_replaces_one_of_ours(tmp_path):
    instance = samples.instance_of({"A": (0, 0)}, {}, 0, columns={"ID": ("p",), "leg": ("q",)})
    header, row = saved_lines(samples.solved(instance, "A"), tmp_path / "out.csv")
    assert (header, row) == (
        "order,id,role,leg,running_length,targets_served,x,y,input_ID,input_leg",
        "1,A,depot,0,0,0,0,0,p,q",
    )


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("@a", "'@a"),
        ("-1+1", "'-1+1"),
        ("'=a", "''=a"),
        ("-4.5", "-4.5"),
        ("007", "007"),
        ("é", "é"),
    ],
)
def test_csv_holds_no_formula(text, written, tmp_path):
    (tmp_path / "out.csv").write_bytes(csv_bytes(frame_table(pd.DataFrame({text: [text]}))))
    assert (tmp_path / "out.csv").read_text("utf-8-sig").split() == [written, written]
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf") != text.isascii()


def test_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    result = samples.hostile()
    save(result, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["stops", "targets", "summary"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s", "n"}
    stops = {column[0]: list(column[1:]) for column in book["stops"].iter_cols(values_only=True)}
    assert stops["id"][:-1] == samples.HOSTILE
    assert stops["=<u>"][:5] == ["#N/A", r"a\x00b", "two\nlines", None, 1.5]
    assert stops["running_length"][-1] == pytest.approx(result.length)


def test_a_frame_with_gaps_tours_and_long_integers(tmp_path):
    frame = pd.DataFrame({"n": pd.array([2**60, None], "Int64"), "x": [np.nan, np.inf], "tour": [("A", 1), None]})
    (tmp_path / "out.xlsx").write_bytes(xlsx_bytes({"table": frame_table(frame)}))
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert rows[1:] == [(str(2**60), None, "A, 1"), (None, "inf", None)]
