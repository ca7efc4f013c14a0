"""Whole files from tests/cases whose numbers or headings are easily mistaken, through the command line."""

import shlex

import pytest

import ctpmip
from tests.cases import CASES
from tests.clinic import run

MOST = "--cover most --max-length 20km --radius 1km"


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(CASES)


def solved(arguments):
    return run(["solve", *shlex.split(arguments)], "--json")


@pytest.mark.parametrize(
    ("arguments", "objective", "said"),
    [
        ("lettered-25.csv", 250, "25 stops"),
        ("lettered-10.csv", 100, "10 stops"),
        ("stop-cost-case.csv --matrix times.csv", 10200, "stop costs from column Stop_Cost"),
        (f"dotted-thousands.csv {MOST}", 12400, "decimal commas"),
        (f"comma-thousands.csv {MOST}", 12400, "weights from column weight"),
        ("stop-cost-1h30.csv --matrix times.csv", 17400, "its own stop_cost"),
        ("four.csv --matrix times.csv --stop-cost 1h30 --max-length 350m", 21000, "at most 21000 s"),
        ("four.csv --matrix minutes.csv --max-length 2h", 80, "at most 120 min"),
        ("four.csv --matrix minutes.csv --max-length 120", 80, "at most 120 min"),
        ("stop-cost-case.csv --matrix minutes.csv", 170, "duration_min"),
        ('service-column.csv --matrix times.csv --columns "stop_cost=Service (min)"', 10200, "in minutes"),
        ("chinese.csv", 15529.337, "id=名称, lat=纬度, lon=经度"),
        ("short-arcs.csv --symmetric", 4800, "each row both ways"),
    ],
)
def test_the_right_objective_with_no_warning(arguments, objective, said):
    done = solved(arguments)
    assert done.status == 0, done.err
    assert (done.json["status"], round(done.json["objective"], 3), done.json["messages"]) == ("optimal", objective, [])
    assert said in done.err


def test_stop_costs_under_a_heading_in_another_case_count_against_the_limit():
    report = solved("stop-cost-case.csv --matrix times.csv --max-length 2h").json
    assert report["status"] == "infeasible"
    assert "10200 s" in " ".join(report["messages"])


def test_a_plain_stop_cost_beside_one_with_a_unit_is_refused():
    done = solved("stop-cost-bare.csv --matrix times.csv")
    assert done.status == 2
    assert "stop Birch, column stop_cost: 30 has no unit, but stop Alder has 30 min" in done.err


def test_a_service_column_that_is_not_named_gets_the_option_that_takes_it():
    (warning,) = solved("service-column.csv --matrix times.csv").json["messages"]
    assert 'give --columns "stop_cost=Service (min)"' in warning


@pytest.mark.parametrize("limit", ["5400", "1h30", "90m", "1h30m"])
def test_the_time_limit_is_a_duration_like_any_other(limit):
    assert solved(f"short-arcs.csv --symmetric --time-limit {limit}").json["options"]["time_limit"] == 5400


@pytest.mark.parametrize(("limit", "cause"), [("soon", "not a time limit"), ("3km", "must be a time")])
def test_a_time_limit_that_is_no_time_is_refused(limit, cause):
    done = solved(f"short-arcs.csv --time-limit {limit}")
    assert (done.status, cause in done.err) == (2, True)


def test_a_quoted_comma_in_another_column_does_not_make_thousands_of_a_radius(file):
    path = file('id,x,y,role,radius,lines\na,0,0,depot,,"1,5"\nb,3,0,optional,,2\nc,4,0,target,1.125,3\n')
    with pytest.raises(ctpmip.InputError, match=r"1\.125 may hold a decimal mark or a thousands separator"):
        ctpmip.read(path)
    assert [stops.tolist() for stops in ctpmip.read(path, decimal=".", classic=True).cover] == [[1]]
