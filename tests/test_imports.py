"""Imports point down the table of layers in docs/architecture.md, which therefore stays true."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PARTS = {
    path.stem: list(path.glob("*.py")) if path.is_dir() else [path]
    for path in [*(ROOT / "ctpmip").glob("_[a-z]*"), ROOT / "heuristics"]
}
AGAINST_THE_FLOW = {("_result", "_reports")}  # a notebook looks for `_repr_html_` on the result itself


def layers():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
    rows = [line.split("|")[2] for line in table.splitlines() if line.startswith("| ")]
    return {part: depth for depth, row in enumerate(rows) for part in re.findall(r"`(\w+)(?:\.py|/)`", row)}


def imported_parts(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names += [f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("ctpmip.")} & set(PARTS)


def needs():
    found = {part: set().union(*map(imported_parts, files)) - {part} for part, files in PARTS.items()}
    return {
        part: {other for other in others if (part, other) not in AGAINST_THE_FLOW} for part, others in found.items()
    }


def test_every_part_has_a_layer_and_imports_none_above_it():
    depth = layers()
    assert set(depth) == set(PARTS)
    assert [(part, other) for part, others in needs().items() for other in others if depth[other] < depth[part]] == []


def test_no_parts_import_each_other():
    assert set(TopologicalSorter(needs()).static_order()) == set(PARTS)


def test_the_heuristics_and_the_checker_stand_apart():
    assert (needs()["heuristics"], needs()["_checker"]) == (set(), {"_instance"})
