"""What users' scripts rely on. A change here breaks them, and needs a new version number."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ctpmip
from ctpmip._cli.app import app
from tests.clinic import POINTS, clinic, run

DOCS = Path(__file__).resolve().parents[1] / "docs"

RUN = "method='auto', search='fast', reduction='safe', time_limit=None, gap=0.0"
RULES = (
    "end=None, open=None, stop_cost=None, cover_times=None, cover=None, penalty=None, max_length=None, max_stops=None, "
    "routes=None"
)
SIGNATURES = {
    "read": "path, *, radius=None, nearest=None, targets=None, matrix=None, depot=None, classic=False, rounding=None, "
    "skip_unreachable=False, columns=None, target_columns=None, encoding=None, decimal=None, sheet=None, "
    f"reach=None, symmetric=False, skip_missing=False, crs=None, {RULES}, "
    "roads=None, by=None, minimise=None, max_snap=None",
    "generate": "shape=None, *, required=None, targets=None, optional=None, layout='uniform', seed=0, side=1000",
    "solve": f"instance, *, {RUN}, seed=0, threads=1, solver=None, start=None, progress=None, checkpoint=None, "
    "scheduler=None, certificate=None",
    "verify": "instance, path",
    "heuristic": "instance, *, search='fast', reduction='safe', time_limit=None, iterations=None, seed=0, start=None, "
    "progress=None",
    "check": f"instance, tour, *, {RUN}, seed=0, threads=1, solver=None, progress=None",
    "score": f"heuristics, instances, *, seeds=1, {RUN}, threads=1, solver=None, progress=None",
    "sweep": f"instance, radii=None, *, cover=None, max_length=None, max_stops=None, routes=None, {RUN}, seed=0, "
    "threads=1, solver=None, progress=None",
    "study": "sources, *, output=None, read_options=None, methods=('auto',), searches=('fast',), seeds=(0,), "
    "reduction='safe', time_limit=None, gap=0.0, iterations=None, threads=1, solver=None, grace=60.0, workers=None, "
    "scheduler=None, progress=None",
    "build_model": "instance, *, method='flow', reduction='none', prune=False, seed=0",
    "model_tour": "model",
    "export": "instance, path, *, method='flow', reduction='safe', prune=False, seed=0",
    "plot": "subject, *, kind='tour', ax=None",
    "save": "subject, path",
    "load_result": "path",
}
METHODS = {
    "from_points": "xy, *, roles=None, ids=None, radius=None, nearest=None, targets=None, depot=None, classic=False, "
    "rounding=None, geographic=False, costs=None, skip_unreachable=False, reach=None, symmetric=False, crs=None, "
    f"{RULES}",
    "from_matrix": "costs, *, cover_sets=None, required=(), depot=None, exactly_one=False, ids=None, "
    f"skip_unreachable=False, symmetric=False, {RULES}",
    "from_table": "table, *, radius=None, nearest=None, targets=None, depot=None, classic=False, rounding=None, "
    "costs=None, skip_unreachable=False, columns=None, target_columns=None, reach=None, symmetric=False, "
    f"skip_missing=False, crs=None, {RULES}",
    "with_rules": f"self, *, {RULES}, weights=None",
    "with_radius": "self, radius",
    "reach": "self, targets, stops",
    "unreachable": "self",
}

INSTANCE = (
    "stops targets costs required depot cover radius radius_unit unit exactly_one skip_unreachable geographic name "
    "description"
)

READING = (
    "--radius --nearest --targets --matrix --depot --classic --rounding --skip-unreachable "
    "--columns --target-columns --encoding --decimal --sheet --reach --symmetric --skip-missing "
    "--roads --by --minimise --max-snap --crs "
    "--end --open --stop-cost --cover-times --cover --penalty --max-length --max-stops --routes"
)
RUNNING = "--method --search --reduction --time-limit --gap --seed --threads --solver"
PRINTING = "--json --quiet -q"
FLAGS = {
    "solve": f"{READING} {RUNNING} {PRINTING} --output -o --start --checkpoint --scheduler",
    "heuristic": f"{READING} {PRINTING} --output -o --search --reduction --time-limit --iterations --seed --seeds "
    "--start",
    "check": f"{READING} {RUNNING} {PRINTING} --output -o",
    "sweep": f"{READING} {RUNNING} {PRINTING} --output -o",
    "verify": f"{READING} {PRINTING}",
    "export": f"{READING} {PRINTING} --method --reduction --prune --seed",
    "inspect": f"{READING} {PRINTING} --output -o",
    "reduce": f"{READING} {PRINTING} --reduction",
    "generate": "--shape --required --targets --optional --layout --side --seed --radius --output -o",
    "study": f"{READING} {RUNNING} {PRINTING} --output -o --iterations --seeds --workers --scheduler --grace",
}

RESULT = (
    "format format_version status stop_reason closed_by tour length bound gap heuristic_tour heuristic_length "
    "heuristic_gap heuristic_gap_max seconds before after unreachable messages options counts history "
    "objective sense routes covered_weight total_weight rules heuristic_objective"
)
VERDICT = f"{RESULT} valid problems extra_stops missing_stops extra_edges missing_edges"
JSON_KEYS = {
    "solve clinic.csv": RESULT,
    "heuristic clinic.csv": f"{RESULT} runs best mean spread",
    "check clinic.csv valid.txt": VERDICT,
    "check clinic.csv invalid.txt": VERDICT,
    "sweep clinic.csv": "format format_version radius_unit unit rows",
    "study clinic.csv --workers 1": "summary improvements failures contradictions",
    "inspect clinic.csv": "description stops required targets unreachable missing_arcs symmetric unit radius_unit "
    "first_stops first_targets first_costs messages",
    "export clinic.csv model.lp": "model start ids",
    "reduce clinic.csv": "before after exact covered_targets idle_stops implied_targets shortcut_stops unreachable "
    "messages",
}


def parameters(function):
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))[1:-1]


def test_names():
    assert set(ctpmip.__all__) == {*SIGNATURES, "Instance", "Result", "InputError", "Interrupted"}
    assert all(getattr(ctpmip, name).__doc__ for name in ctpmip.__all__)
    assert not hasattr(ctpmip, "slove")


def test_type_checkers_see_every_name():
    assert sorted(re.findall(r"import (\w+) as \1", inspect.getsource(ctpmip))) == ctpmip.__all__


def test_a_clone_finds_its_heuristics_with_no_editable_install():
    script = "import importlib.util; print(importlib.util.find_spec('ctpmip.heuristics').origin)"
    found = subprocess.check_output([sys.executable, "-S", "-c", script], cwd=DOCS.parent, text=True)
    assert Path(found.strip()).resolve() == DOCS.parent / "heuristics" / "__init__.py"


def test_signatures():
    assert {name: parameters(getattr(ctpmip, name)) for name in SIGNATURES} == SIGNATURES
    methods = inspect.getmembers(ctpmip.Instance, inspect.isfunction)
    assert {name: parameters(method) for name, method in methods if not name.startswith("_")} == METHODS


def test_flags():
    commands = app.commands
    found = {
        name: {flag for option in command.params for flag in option.opts if flag.startswith("-")}
        for name, command in commands.items()
    }
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}


def test_every_name_and_flag_is_documented():
    text = "".join(
        (DOCS / page).read_text(encoding="utf-8") for page in ("api.md", "commands.md", "rules.md", "studies.md")
    )
    words = [*ctpmip.__all__, *" ".join(FLAGS.values()).split()]
    assert [word for word in words if not re.search(rf"`{word}\b", text)] == []


@pytest.mark.parametrize("command", JSON_KEYS)
def test_json_keys(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"clinic.csv": POINTS, "valid.txt": "D\nR\nA\n", "invalid.txt": "D\nR\n"}.items():
        Path(name).write_text(text)
    assert set(run(command, "--radius 5 --json").json) == set(JSON_KEYS[command].split())


def test_keys_within_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("clinic.csv").write_text(POINTS)
    report = run("solve clinic.csv --radius 3.5 --classic --skip-unreachable --json").json
    summary = run("study clinic.csv --radius 5 --workers 1 --json").json["summary"]["auto"]
    parts = [report["before"], report["unreachable"][0], report["history"][0], report["options"], summary]
    assert [set(part) for part in parts] == [
        set(keys.split())
        for keys in [
            "stops required targets",
            "target nearest_stop radius_needed",
            "seconds phase length bound objective",
            "method search reduction time_limit iterations gap seed threads solver start",
            "runs solved failed seconds mean_gap max_gap heuristic_gap known at_known mean_known_gap max_known_gap",
        ]
    ]


def test_attributes():
    def public(value):
        return {name for name in dir(value) if not name.startswith("_")}

    assert public(ctpmip.solve(clinic())) == {*RESULT.split()[2:], "heuristic_routes", "instance", "to_dict"}
    assert public(ctpmip.check(clinic(), ["D"])) == {*VERDICT.split()[2:], "heuristic_routes", "instance", "to_dict"}
    assert public(clinic()) >= set(INSTANCE.split())


def test_table_columns():
    assert " ".join(ctpmip.sweep(clinic(), [5])) == "radius status length bound gap stops unreachable seconds tour"
    scores = ctpmip.score(lambda instance, seed: ["D", "R", "A"], clinic())
    released = "instance heuristic seed outcome length gap gap_max best bound status seconds problems"
    assert " ".join(scores) == f"{released} objective sense"


def test_one_version_everywhere():
    for name, pattern in {"pyproject.toml": 'version = "{}"', "CITATION.cff": "version: {}"}.items():
        assert pattern.format(ctpmip.__version__) in (DOCS.parent / name).read_text(encoding="utf-8").splitlines()
