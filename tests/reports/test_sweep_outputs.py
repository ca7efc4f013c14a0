import json

import pandas as pd
import pytest
from matplotlib.figure import Figure
from rich.console import Console

from ctpmip._base.errors import InputError
from ctpmip._reports.sweep import check_sweep_output, draw_sweep, save_sweep, sweep_dict
from ctpmip._reports.text import sweep_summary


@pytest.fixture
def table():
    frame = pd.DataFrame(
        [
            (500.0, "infeasible", None, None, None, None, 2, 0.0, None),
            (1000.0, "optimal", 9000.0, 9000.0, 0.0, 3, 1, 0.5, ("=A", "B", "C")),
            (2000.0, "feasible", 8000.0, 7999.9999, 1.25e-8, 2, 0, 1.0, ("=A", "B")),
        ],
        columns=["radius", "status", "length", "bound", "gap", "stops", "unreachable", "seconds", "tour"],
    )
    frame.attrs = {"radius_unit": "m", "unit": "m"}
    return frame


def test_summary(table):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(sweep_summary(sweep_dict(table), "", ()))
    assert [" ".join(line.split()) for line in capture.get().splitlines()[2:]] == [
        "500 m infeasible - - - - 2 0.00",
        "1000 m optimal 9 km = length 0% 3 1 0.50",
        "2000 m feasible 8 km 7.999 km <0.01% 2 0 1.00",
    ]


def test_the_chart_tells_apart_unproven_partial_and_missing_tours(table):
    ax = Figure().add_subplot()
    draw_sweep(table, ax)
    assert {line.get_label(): line.get_xydata()[:, 0].tolist() for line in ax.lines} == {
        "length": [0.5, 1, 2],
        "bound": [2],
        "some targets skipped": [1],
        "no tour": [0.5],
    }
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("radius (km)", "length (km)")


def test_tables(table, tmp_path):
    save_sweep(table, tmp_path / "out.json")
    rows = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)["rows"]
    assert [(row["length"], row["tour"]) for row in rows[::2]] == [(None, None), (8000, ["=A", "B"])]
    save_sweep(table, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[2] == '1000,optimal,9000,9000,0,3,1,0.5,"\'=A, B, C"'


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [1, 3])
def test_pictures_with_and_without_any_tour(table, rows, tmp_path):
    save_sweep(table.head(rows), tmp_path / "out.png")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_format_for_tours_is_refused(tmp_path):
    with pytest.raises(InputError, match="must be one of"):
        check_sweep_output(tmp_path / "out.gpx")


def test_a_workbook_holds_a_tour_too_long_for_a_cell(table, tmp_path):
    tour = tuple(f"stop number {index}" for index in range(3000))
    table.at[1, "tour"] = tour
    save_sweep(table, tmp_path / "sweep.xlsx")
    sheets = pd.read_excel(tmp_path / "sweep.xlsx", sheet_name=None)
    assert sheets["table"]["tour"].tolist()[1:] == ["see the sheet tours", "=A, B"]
    assert tuple(sheets["tours"]["radius 1000.0"]) == tour
