"""Planning rules from the command line to the outputs, on tours that can be measured by hand."""

import json
from pathlib import Path

import pandas as pd
import pytest

import ctpmip
from tests.clinic import run

# Four corners of a rectangle of 40 by 30. Each village is 3 from its stop, and Far is near none.
POINTS = """\
id,x,y,role,weight
D,0,0,depot,
R,40,0,optional,
A,40,30,optional,
B,0,30,optional,
r,43,0,target,10
a,43,30,target,20
b,-3,30,target,5
"""
PLAN = "plan.csv --classic --radius 5"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text(POINTS)


@pytest.mark.parametrize(
    ("rules", "route", "length", "objective", "covered"),
    [
        ("", "DRAB", 140, 140, 35),
        ("--open", "DBAR", 100, 100, 35),
        ("--end B", "DRAB", 110, 110, 35),
        ("--end D", "DRAB", 140, 140, 35),
        ("--stop-cost 7", "DRAB", 161, 161, 35),
        ("--cover 50%", "DA", 100, 100, 20),
        ("--cover 0%", "D", 0, 0, 0),
        ("--cover most --max-length 120", "DRA", 120, 30, 30),
        ("--cover most --max-stops 1", "DA", 100, 20, 20),
        ("--penalty 3", "D", 0, 105, 0),
        ("--penalty 3.9 --stop-cost 1 --open", "DRA", 72, 91.5, 30),
    ],
)
def test_each_rule_and_its_keys(rules, route, length, objective, covered):
    found = run(f"solve {PLAN} {rules} --json").json
    assert (found["status"], found["routes"], found["tour"]) == ("optimal", [list(route)], list(route))
    assert (found["length"], found["objective"], found["bound"], found["gap"]) == (length, objective, objective, 0)
    assert (found["covered_weight"], found["total_weight"]) == (covered, 35)
    assert (found["sense"], found["format_version"]) == ("max" if "most" in rules else "min", 2 if rules else 1)


@pytest.mark.parametrize(
    ("rules", "causes"),
    [
        ("--max-length 120", ["shortest possible route under the other rules is 140 long", "30 of 35, or 85.71%"]),
        ("--max-stops 2", ["has 3 stops, and --max-stops is 2"]),
        ("--cover-times 2", ["Target r needs 2 stops, and has 1 in reach", "radius of 30.1497, to reach A"]),
        ("--cover-times 2 --cover 50%", ["most weight in reach of any stops is 0 of 35"]),
        ("--cover most --end A --max-length 49", ["is 50 long"]),
    ],
)
def test_rules_that_cannot_be_met_say_what_would_do(rules, causes):
    done = run(f"solve {PLAN} {rules}")
    assert done.status == 1
    assert [cause for cause in ["infeasible", *causes] if cause not in done.words] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve --end A --open", "--end and --open"),
        ("solve --cover 90% --penalty 1", "--cover and --penalty"),
        ("solve --cover most", "needs a limit"),
        ("solve --cover 0.9", "a share from 0% to 100%"),
        ("solve --end Z", "the end 'Z' is not among the stops"),
        ("solve --max-length 6h", "the length limit has the unit h"),
        ("solve --max-stops -1", "--max-stops"),
        ("solve --cover-times 0", "--cover-times is a whole number from 1"),
        ("solve --cover 50% --columns weight=people", "no column people"),
        ("solve --method cut --solver scip", "--method cut has neither"),
        ("sweep --cover 50%,90% --max-stops 1,2", "--cover and --max-stops each hold one"),
        ("sweep --max-stops 1,none", "is an amount, not 'none'"),
    ],
)
def test_contradictions_and_bad_values_are_usage_errors(arguments, cause):
    command, rules = arguments.split(" ", 1)
    done = run(f"{command} {PLAN} {rules}")
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_columns_give_rules_and_a_bad_weight_matters_only_where_it_is_needed():
    table = pd.read_csv("plan.csv").assign(stop_cost=[9, 1, 2, None, *[None] * 3], weight="heavy")
    table.to_csv("plan.csv", index=False)
    assert "each stop has its own stop_cost" in run(f"solve {PLAN}").words
    assert run(f"solve {PLAN} --stop-cost 10 --json").json["length"] == 153
    assert "target r, column weight" in run(f"solve {PLAN} --cover 50%").err


def test_tables_and_maps_show_a_path_its_stop_costs_and_who_is_left_out():
    done = run(f"solve {PLAN} --end A --stop-cost 2 --cover 85% -o p.csv -o p.targets.csv -o p.html -o p.svg")
    assert "Covered 30 of 35 (85.7%)" in done.words
    assert "weights from column weight" in done.words
    assert "Path 3 stops: D, R, A" in done.words
    columns = ["id", "role", "leg", "stop_cost", "running_length"]
    rows = [["D", "depot", 0, 0, 0], ["R", "optional", 40, 2, 42], ["A", "end", 30, 2, 74]]
    assert pd.read_csv("p.csv")[columns].values.tolist() == rows
    targets = pd.read_csv("p.targets.csv")
    assert targets[["status", "weight"]].values.tolist() == [["covered", 10], ["covered", 20], ["left out", 5]]
    assert "input_weight" not in targets
    assert all("target left out" in Path(name).read_text() for name in ("p.html", "p.svg"))
    assert (
        run("check plan.csv p.csv --classic --radius 5 --end A --stop-cost 2 --cover 85% --json").json["heuristic_gap"]
        == 0
    )


def test_check_and_score_judge_the_objective():
    instance = ctpmip.read("plan.csv", classic=True, radius=5, cover="most", max_length=120)
    verdict = ctpmip.check(instance, list("DAB"))
    assert (verdict.heuristic_objective, verdict.objective, verdict.heuristic_gap) == (25, 30, pytest.approx(1 / 6))
    assert ctpmip.check(instance, list("DRAB")).problems == ("the tour's length is 140, and the limit is 120",)
    path = instance.with_rules(end="A")
    assert ctpmip.check(path, list("DAB")).problems == ("the route must end at A, and ends at B",)
    assert ctpmip.check(path, list("DBA")).missing_edges == (("B", "R"), ("R", "A"))
    row = ctpmip.score(lambda instance, seed: list("DAB"), instance).iloc[0]
    assert (row["objective"], row["best"], row["gap"]) == (25, 30, pytest.approx(1 / 6))


def test_a_sweep_over_a_limit_or_a_share():
    found = run(f"sweep {PLAN} --cover most --max-length 140,60,100 --json -o s.png -o s.xlsx").json
    assert (found["format_version"], found["swept"]) == (2, "max_length")
    assert [(row["max_length"], row["covered_weight"]) for row in found["rows"]] == [(60, 5), (100, 20), (140, 35)]
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")
    assert "50% optimal 100 20 = length" in run(f"sweep {PLAN} --cover 50%,all").words


def test_a_study_knows_that_the_best_known_maximum_is_a_lower_bound():
    most = "--classic --radius 5 --cover most --max-length"
    values = {120: 29, 100: 20, 60: 6}
    lines = [f"plan.csv,{most} {limit},{value},best known\n" for limit, value in values.items()]
    Path("known.csv").write_text("".join(["file,options,value,kind\n", *lines]))
    found = run("study known.csv --workers 1 --json").json
    assert pd.read_csv("study.csv")["known_verdict"].tolist() == ["improves", "matches", "contradicts"]
    assert "objective 30, against 29" in found["improvements"][0]
    assert "objective 5, bound 5, but the known value is 6" in found["contradictions"][0]


def test_a_saved_instance_keeps_its_rules_and_none_lifts_a_limit():
    instance = ctpmip.read("plan.csv", classic=True, radius=5, cover="most", max_length=100, max_stops=2)
    ctpmip.save(instance.with_rules(stop_cost=[0, 0, 0.5, 0], weights=[1, 2, 4]), "plan.json")
    assert json.loads(Path("plan.json").read_text())["format_version"] == 2
    assert run("solve plan.json --json").json["objective"] == 4
    assert run("solve plan.json --max-length none --json").json["objective"] == 6
