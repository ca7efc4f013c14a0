"""Several routes from the command line to the outputs, on plans that can be measured by hand."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pyomo.environ as pyo
import pytest

import ctpmip
from tests.clinic import run
from tests.inputs.samples import CTP

# The depot lies between two pairs of stops. D A B and D C E are each 30 + 40 + 50, and one tour through all is 200.
POINTS = """\
id,x,y,role,weight
D,0,0,depot,
A,30,0,optional,
B,30,40,optional,
C,-30,0,optional,
E,-30,40,optional,
a,33,0,target,1
b,33,40,target,2
c,-33,0,target,4
e,-33,40,target,8
"""
PLAN = "plan.csv --classic --radius 5"
DAYS = f"{PLAN} --routes any --max-length 120"
BOTH = [["D", "A", "B"], ["D", "C", "E"]]


@pytest.fixture(autouse=True)
def _folder():
    Path("plan.csv").write_text(POINTS)


@pytest.mark.parametrize(
    ("rules", "objective", "routes"),
    [
        ("--routes any", 200, [["D", "A", "B", "E", "C"]]),
        ("--routes 1", 200, [["D", "A", "B", "E", "C"]]),
        ("--routes 2 --max-length 120", 240, BOTH),
        ("--routes any --max-stops 2 --stop-cost 5", 260, BOTH),
        ("--routes any --max-stops 1", 320, [["D", stop] for stop in "ABCE"]),
        ("--routes 2 --open", 140, BOTH),
        ("--routes 2 --end E --max-stops 3 --stop-cost 1", 205, [["D", "A", "B", "E"], ["D", "C", "E"]]),
        ("--routes 2 --max-stops 1 --cover most", 12, [["D", "C"], ["D", "E"]]),
        ("--routes any --max-stops 1 --penalty 1", 15, [["D"]]),
    ],
)
def test_the_optimum(rules, objective, routes):
    result = run("solve", PLAN, rules, "--json -o best.json").json
    assert (result["status"], result["objective"], result["routes"]) == ("optimal", objective, routes)
    assert (result["tour"], result["format_version"]) == (routes[0] if len(routes) == 1 else None, 3)
    assert ctpmip.load_result("best.json").to_dict() == result
    assert run("check", PLAN, "best.json", rules, "--json").json["heuristic_gap"] == 0


def test_the_summary_and_the_tables():
    words = run("solve", DAYS, "-o a.csv -o a.targets.csv -o a.html -o a.svg -o a.compare.svg").words
    assert "Routes 2" in words
    assert "any number of routes, at most 120 long each" in words
    assert "Route 1 120, 3 stops: D, A, B Route 2 120, 3 stops: D, C, E" in words
    stops = pd.read_csv("a.csv")
    assert stops["route"].tolist() == [1] * 4 + [2] * 4
    assert stops["running_length"].tolist() == [0, 30, 70, 120] * 2
    assert pd.read_csv("a.targets.csv")["route"].tolist() == [1, 1, 2, 2]
    page = Path("a.html").read_text()
    assert (page.count('class="rows stops"'), page.count("Route 2: 120")) == (2, 1)
    for text in (page, Path("a.svg").read_text()):
        assert all(colour in text for colour in ("#17508c", "#b8336a"))


def test_map_software_gets_a_line_and_a_track_for_each():
    Path("far.csv").write_text("id,lat,lon,role\nD,50,10,depot\nA,50,10.1,required\nB,50,9.9,required\n")
    assert run("solve far.csv --routes 2 --max-stops 1 -o a.gpx -o a.geojson").status == 0
    gpx = ElementTree.parse("a.gpx")
    assert [len(gpx.findall(f"{{*}}{tag}")) for tag in ("wpt", "rte", "trk")] == [3, 2, 2]
    assert [point.get("lon") for point in gpx.findall("{*}trk")[1].findall(".//{*}trkpt")][1] == "9.90000000"
    lines = [
        each for each in json.loads(Path("a.geojson").read_text())["features"] if each["properties"]["kind"] == "tour"
    ]
    assert [(line["properties"]["route"], line["geometry"]["coordinates"][1]) for line in lines] == [
        (1, [10.1, 50]),
        (2, [9.9, 50]),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Route #1: 1 2\nRoute #2: 3 4\nRoute #3:\nCost: 240\n",
        "Route for vehicle 0:\n 0 -> 1 -> 2 -> 0\nRoute for vehicle 1:\n 0 -> 3 -> 4 -> 0\n",
        "D,A,B\nD,C,E\n",
        "D A B D C E D",
        '[["D", "A", "B"], ["C", "E", "D"]]',
        "day,order,id\nMon,1,D\nTue,1,D\nMon,2,A\nTue,2,C\nMon,3,B\nTue,3,E\n",
        *(".csv", ".xlsx", ".tour"),
    ],
)
def test_check_reads_several_routes(text):
    name = f"routes{text}" if text.startswith(".") else "routes.txt"
    run("solve", DAYS, "-o", name) if text.startswith(".") else Path(name).write_text(text)
    verdict = run("check", DAYS, name, "--json").json
    assert (verdict["problems"], verdict["heuristic_routes"], verdict["heuristic_gap"]) == ([], BOTH, 0)


@pytest.mark.parametrize(
    ("routes", "rules", "problem"),
    [
        (BOTH, {}, "there are 2 routes, and without --routes there is one"),
        ([["D", "A"], ["D", "B"], ["D", "C", "E"]], {"routes": 2}, "there are 3 routes, and the limit is 2"),
        ([["D", "A", "B"], ["D", "C", "E", "B"]], {"routes": 2}, "stop B is visited 2 times"),
        ([["D", "A", "B"], ["C", "E"]], {"routes": 2}, "route 2 does not pass the depot D"),
        ([["D", "A", "B"], ["C", "D", "E"]], {"routes": 2, "open": True}, "route 2 must start at D, and starts at C"),
        ([["D", "A", "B"], ["D", "C", "E"]], {"routes": 2, "end": "E"}, "route 1 must end at E, and ends at B"),
        ([["D", "A"], ["D", "B", "E", "C"]], {"routes": 2, "max_stops": 2}, "route 2 has 3 stops, and the limit is 2"),
        (
            [["D", "A"], ["D", "B", "E", "C"]],
            {"routes": 2, "max_length": 179},
            "route 2's length is 180, and the limit is 179",
        ),
        ([*BOTH, []], {"routes": 3}, "route 3 has no stops"),
    ],
)
def test_each_fault_is_named(routes, rules, problem):
    assert ctpmip.check(ctpmip.read("plan.csv", classic=True, radius=5, **rules), routes).problems == (problem,)


def test_a_column_called_route_parts_a_table_only_where_there_may_be_several():
    Path("one.csv").write_text("id,route\nD,x\nA,x\nB,x\nE,y\nC,y\n")
    assert run("check", PLAN, "one.csv --json").json["valid"]
    assert run("check", DAYS, "one.csv --json").json["problems"] == ["route 2 does not pass the depot D"]


@pytest.mark.parametrize(
    ("rules", "note"),
    [
        ("--routes 1 --max-length 120", "2 routes would do, and --routes is 1."),
        ("--routes 2 --max-stops 1", "4 routes would do, and --routes is 2."),
        ("--routes any --max-length 99", "Target b is too far for any route: the shortest is 100 long"),
        ("--routes 1 --max-length 99", "Target b is too far for any route: the shortest is 100 long"),
        (
            "--routes 2 --max-length 49 --end E --penalty 1",
            "Required stop E is too far for any route: the shortest is 50",
        ),
        ("--routes any --max-length 89 --depot A", "Target e is too far"),
        ("--routes any --max-length 99 --depot E --penalty 1", "Required stop D is too far for any route"),
    ],
)
def test_what_would_do_is_said(rules, note):
    done = run("solve", PLAN, rules)
    assert (done.status, "infeasible" in done.words, note in done.words) == (1, True, True), done.out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"solve {PLAN} --routes 0", "--routes is a whole number from 1, or any, not 0"),
        (f"solve {PLAN} --routes many", "not 'many'"),
        ("solve bare.csv --routes 2", "--routes needs a --depot"),
        (f"solve {DAYS} -o a.proof", "a certificate is for one route, and --routes allows several"),
        (f"verify {DAYS} bare.csv", "a certificate is for one route"),
    ],
)
def test_what_cannot_work_is_refused(command, cause):
    Path("bare.csv").write_text("x,y\n0,0\n1,1\n")
    done = run(command)
    assert (done.status, cause in " ".join(done.err.split())) == (2, True), done.err


def test_a_sweep_over_the_number_of_routes():
    sweep = run("sweep", PLAN, "--cover most --max-length 120 --routes any,1,2 --json -o a.csv -o a.xlsx -o a.svg").json
    rows = [(row["routes"], row["routes_used"], row["objective"]) for row in sweep["rows"]]
    assert (sweep["swept"], rows) == ("routes", [(1, 1, 12), (2, 2, 15), ("any", 2, 15)])
    assert pd.read_csv("a.csv")["tour"].tolist() == ["D, C, E", *["D, A, B, D, C, E"] * 2]


def test_a_row_of_ones_own_and_a_heuristic_of_ones_own():
    instance = ctpmip.read("plan.csv", classic=True, radius=5, routes="any", max_length=120)
    model = ctpmip.build_model(instance)
    assert ctpmip.model_tour(model) in (
        tuple(f"D{one}D{other}") for one in ("AB", "BA", "CE", "EC") for other in ("AB", "BA", "CE", "EC")
    )
    model.three_days = pyo.Constraint(expr=model.routes >= 3)
    result = ctpmip.solve(model)
    assert (result.status, result.length, len(result.routes), model.routes.value) == ("optimal", 280, 3, 3)
    scores = ctpmip.score(lambda *_: [["D", stop] for stop in "ABCE"], instance)
    assert scores[["outcome", "length", "best"]].values.tolist() == [["valid", 320, 240]]


def test_a_ctp_file():
    Path("a.ctp").write_text(CTP)
    instance = ctpmip.read("a.ctp")
    assert instance.rules.stated(instance.stops) == {"max_length": 13, "max_stops": 2, "routes": "any"}
    assert (instance.required.tolist(), [each.tolist() for each in instance.cover]) == ([1, 1, 0, 0], [[2], [3]])
    assert (instance.stops.xy[3].tolist(), instance.targets.xy[0].tolist()) == ([3, 4], [0, 5])
    assert run("solve a.ctp --json").json["routes"] == [[0, 1], [0, 2, 3]]
    assert run("solve a.ctp --max-length none --max-stops none --json").json["tour"] == [0, 1, 3, 2]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 3 4.0", "1 2 4.0", "line 7: expected a new pair of stops"),
        ("1 3 4.0", "1 3 -4", "line 7: a cost must be from 0"),
        ("2 3 3.0\n", "", "line 9: expected a new pair|line 10: expected stop 2|ends after"),
        ("3 0 1\n", "3 0 2\n", "line 11: expected stop 3, and a 0 or 1 for each of the 2 targets"),
        ("6 3 5\n", "", "ends after 5 points"),
        ("2 2 2 2", "2 2 0 2", "line 2: the required stops include the depot"),
    ],
)
def test_a_faulty_ctp_file_is_refused_by_line(old, new, cause):
    Path("a.ctp").write_text(CTP.replace(old, new))
    with pytest.raises(ctpmip.InputError, match=cause):
        ctpmip.read("a.ctp")
