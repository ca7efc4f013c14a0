"""What `heuristic`, `check`, `reduce` and `export` print for a person."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from ctpmip._data.result import Sizes
from ctpmip._reports.display import brief, counted, listed, percent
from ctpmip._reports.facts import (
    Fact,
    background,
    headline,
    input_lines,
    objective_name,
    objective_text,
    objective_unit,
    remarks,
    sizes_text,
    stop_names,
    unit_of,
    warning_lines,
    worse_than,
)
from ctpmip._reports.text import FactList, summary

if TYPE_CHECKING:
    from ctpmip._cli.seeds import BestOfSeeds
    from ctpmip._data import Id, Instance
    from ctpmip._tasks.check import Edge, Judgement
    from ctpmip._tasks.export import ExportFiles


def seeds_summary(result: BestOfSeeds) -> RenderableType:
    if len(result.runs) == 1 or result.objective is None or result.mean is None or result.spread is None:
        return summary(result)
    unit, best = objective_unit(result), result.objective
    lengths = [f"{run.seed}: {'no tour' if run.objective is None else brief(run.objective)}" for run in result.runs]
    facts = [
        ("Seeds", listed(lengths)),
        ("Best", f"{brief(best, unit)}, from {result.objectives.count(best)} of {len(result.runs)}"),
        ("Mean", brief(result.mean, unit)),
        ("Spread", brief(result.spread, unit)),
    ]
    return Group(summary(result), "", FactList(facts, {}))


def judgement_summary(judgement: Judgement) -> RenderableType:
    source = input_lines(judgement.instance)
    context = [*source, *(fact for fact in background(judgement) if fact[0] == "Time")]
    if not judgement.valid:
        facts = [("Your tour", f"invalid: {counted(len(judgement.problems), 'problem')}")]
        facts += [("", problem) for problem in judgement.problems]
        return FactList([*facts, *source, *warning_lines(judgement.instance)], {"Your tour": "bold red"})
    yours = [("Your tour", f"valid, length {brief(judgement.heuristic_length or 0, unit_of(judgement))}")]
    if (name := objective_name(judgement)) != "length":
        yours = [
            ("Your tour", f"{yours[0][1]}, {name} {objective_text(judgement, judgement.heuristic_objective or 0)}")
        ]
    yours += [("Your gap", _gap_range(judgement)), *_differences(judgement)]
    best = [(f"Best {label.lower()}" if label == "Length" else label, text) for label, text in headline(judgement)]
    labels = ["Best tour"] if judgement.tour else [f"Best route {n}" for n, _ in enumerate(judgement.routes, 1)]
    best += [
        (label, listed(stop_names(judgement, route))) for label, route in zip(labels, judgement.routes, strict=True)
    ]
    best += [*context, *remarks(judgement)]
    return FactList([*yours, *best], {"Your tour": "bold green", "Your gap": "bold"})


def _gap_range(judgement: Judgement) -> str:
    least, most = judgement.heuristic_gap, judgement.heuristic_gap_max
    side = worse_than(judgement)
    if least is None:
        return "the optimum is 0"
    if judgement.status == "optimal":
        return f"{percent(least)} {side} the optimum" if least else "0%: your tour is optimal"
    if most is None:
        return f"at least {percent(least)} {side} the optimum"
    return f"between {percent(least)} and {percent(most)} {side} the optimum"


def _differences(judgement: Judgement) -> list[Fact]:
    def edges(pairs: Iterable[Edge]) -> list[str]:
        return [f"{tail} > {head}" for tail, head in pairs]

    changes: dict[str, Sequence[Id]] = {
        "Drop stops": judgement.extra_stops,
        "Add stops": judgement.missing_stops,
        "Drop edges": edges(judgement.extra_edges),
        "Add edges": edges(judgement.missing_edges),
    }
    return [(label, listed(items)) for label, items in changes.items() if items]


def reduction_summary(instance: Instance, report: dict[str, Any]) -> RenderableType:
    """The report that ``reduce --json`` prints, in words."""

    def removed(ids: Sequence[Id], noun: str, reason: str) -> str:
        return f"{counted(len(ids), noun)} {reason}" + (f": {listed(ids)}" if ids else "")

    facts = [
        *input_lines(instance),
        ("Before", sizes_text(Sizes(**report["before"]))),
        ("Rule 1", removed(report["covered_targets"], "target", "covered by a required stop")),
        ("Rule 2", removed(report["idle_stops"], "stop", "covering no remaining target")),
        ("Rule 3", removed(report["implied_targets"], "target", "covered whenever another is")),
    ]
    if shortcuts := report["shortcut_stops"]:
        fate = "Kept" if report["exact"] else "Warning"
        cause = "covering nothing, but able to shorten a tour" if report["exact"] else "of rule 2 may shorten a tour"
        facts.append((fate, removed(shortcuts, "stop", cause)))
    if unreachable := [target["target"] for target in report["unreachable"]]:
        facts.append(("Unreachable", removed(unreachable, "target", "that no stop covers")))
    facts.append(("After", sizes_text(Sizes(**report["after"]))))
    facts += [("Infeasible", message) for message in report["messages"]] + warning_lines(instance)
    return FactList(facts, {"After": "bold"})


def export_summary(instance: Instance, files: ExportFiles) -> RenderableType:
    facts = [
        *input_lines(instance),
        ("Model", str(files.model)),
        ("Start", str(files.start or "none: the heuristic found no tour")),
        ("Ids", str(files.ids)),
        *warning_lines(instance),
    ]
    return FactList(facts, {})
