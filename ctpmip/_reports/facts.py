"""What there is to say about a result, as labelled lines that the terminal, the workbook and the page share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

from ctpmip._data import Id, Instance, Places, Unreachable
from ctpmip._data.description import short_lines
from ctpmip._data.result import Result, Sizes
from ctpmip._reports.display import bound_text, brief, counted, listed, percent, rounded_up
from ctpmip._reports.itinerary import itinerary_of, route_tables, stop_table

Fact = tuple[str, str]
"""A label and its text. An empty label continues the fact before it."""

CREDIT = "Roads © OpenStreetMap contributors"

_UNREACHABLE_SHOWN = 5
_ROUTES_SHOWN = 20
_CLOSED_BY = {
    "root": "at the root",
    "flow": "by the flow model",
    "paper": "by the paper's model",
    "cut": "by branch-and-cut",
}


def name_of(result: Result) -> str:
    return (result.instance.name if result.instance else "") or "Covering tour"


def unit_of(result: Result) -> str:
    return result.instance.unit if result.instance else ""


def start_label(result: Result) -> str:
    """Whose tour stands in the heuristic's place."""
    return "Your tour" if result.options.get("start") else "Heuristic"


def objective_name(result: Result) -> str:
    """What is optimised: the length, the weight that is covered, or some other objective."""
    if "own_objective" in result.rules or "penalty" in result.rules:
        return "objective"
    return "weight" if result.sense == "max" else "length"


def objective_unit(result: Result) -> str:
    return "" if result.sense == "max" or "own_objective" in result.rules else unit_of(result)


def objective_text(result: Result, value: float) -> str:
    return brief(value, objective_unit(result))


def worse_than(result: Result) -> str:
    return "below" if result.sense == "max" else "above"


def covered_text(result: Result) -> str:
    """Only where targets may be left out."""
    if result.covered_weight is None or not result.total_weight or not {"cover", "penalty"} & set(result.rules):
        return ""
    share = math.floor(1000 * result.covered_weight / result.total_weight + 1e-9) / 10  # only all is 100%
    return f"{brief(result.covered_weight)} of {brief(result.total_weight)} ({share:g}%)"


def headline(result: Result) -> list[Fact]:
    """Status, length, bound and gap, as far as they are known."""
    proof = f"proven {_CLOSED_BY[result.closed_by]}" if result.closed_by else "proven"
    reason = proof if result.stop_reason == "proof" else f"stopped: {result.stop_reason}"
    facts = [("Status", f"{result.status} ({reason})")]
    unit = unit_of(result)
    if result.length is not None:
        facts.append(("Length", brief(result.length, unit)))
    if result.routes and "routes" in result.rules:
        facts.append(("Routes", f"{len(result.routes):,}"))
    if travel := _travel(result):
        facts.append(("Travel", travel))
    if covered := covered_text(result):
        facts.append(("Covered", covered))
    if result.objective is not None and objective_name(result) == "objective":
        facts.append(("Objective", objective_text(result, result.objective)))
    if result.bound is not None:
        facts.append(("Bound", _bound(result, result.bound)))
    elif result.length is not None:
        facts.append(
            ("Bound", f"none (a {'shorter' if objective_name(result) == 'length' else 'better'} tour may exist)")
        )
    if result.gap is not None:
        facts.append(("Gap", percent(result.gap)))
    return facts


def background(result: Result) -> list[Fact]:
    """How the input was read and how the run went."""
    facts = [
        (start_label(result), _heuristic(result)),
        *input_lines(result.instance),
        ("Size", sizes_text(result.before)),
        ("Reduced to", sizes_text(result.after)),
        ("Time", _times(result)),
    ]
    return [(label, text) for label, text in facts if text]


def tour_listing(result: Result, *, whole: bool = False) -> list[Fact]:
    def stops(route: Sequence[Id]) -> str:
        names = stop_names(result, route)
        return f"{counted(len(names), 'stop')}: {', '.join(names) if whole else listed(names)}"

    if result.tour is None:
        lengths = [f"{text}, " for text in route_lengths(result)] or [""] * len(result.routes)
        routes = enumerate(zip(result.routes, lengths, strict=True), 1)
        facts = [(f"Route {number}", length + stops(route)) for number, (route, length) in routes]
        return (
            facts
            if whole or len(facts) <= _ROUTES_SHOWN
            else [*facts[: _ROUTES_SHOWN - 1], ("", f"and {len(facts) - _ROUTES_SHOWN + 1} more routes")]
        )
    is_path = "open" in result.rules or not (result.instance._closed if result.instance else "end" not in result.rules)
    return [("Path" if is_path else "Tour", stops(result.tour))]


def route_lengths(result: Result) -> list[str]:
    """None where the instance is not at hand."""
    tables = route_tables(itinerary_of(result)) if result.instance and result.routes else []
    return [brief(cast(float, table["running_length"][-1]), unit_of(result)) for table in tables]


def input_lines(instance: Instance | None) -> list[Fact]:
    return described_lines(instance.description if instance else "")


def warning_lines(instance: Instance | None) -> list[Fact]:
    return [("Note", warning) for warning in (instance.warnings if instance else ())]


def described_lines(description: str) -> list[Fact]:
    return [("" if row else "Input", line) for row, line in enumerate(short_lines(description))]


def stop_names(result: Result, stops: Sequence[Id]) -> list[str]:
    """Each stop's name where the input has one, else its id."""
    places = result.instance.stops if result.instance else Places(())
    name_of_id = dict(zip(map(str, places.ids), places.names, strict=True))
    return [name_of_id.get(str(stop), str(stop)) for stop in stops]


def remarks(result: Result) -> list[Fact]:
    """The targets out of reach, and the run's messages."""
    return _unreachable(result) + [("Note", message) for message in result.messages]


def _travel(result: Result) -> str:
    """Along roads: the distance, and the time on the move."""
    if not result.routes or not result.instance or not result.instance._roads or not result.instance._roads.by:
        return ""
    table = stop_table(itinerary_of(result))
    distance, time = (math.fsum(cast(list[float], table[name])) for name in ("leg_distance", "leg_time"))
    return f"{brief(distance, 'm')} by {result.instance._roads.by}, {brief(time, 's')}"


def _bound(result: Result, bound: float) -> str:
    text = bound_text(bound, result.objective, objective_unit(result), upper=result.sense == "max")
    return text.replace("length", objective_name(result))


def _heuristic(result: Result) -> str:
    found = result.heuristic_objective
    if found is None or (result.bound is None and found == result.objective):
        return ""
    parts = [objective_text(result, found)]
    if result.heuristic_gap is not None:
        best = "the optimum" if result.status == "optimal" else "the best tour"
        parts.append(f"{percent(result.heuristic_gap)} {worse_than(result)} {best}")
    if result.heuristic_gap_max is not None and result.status != "optimal":
        parts.append(f"{percent(result.heuristic_gap_max)} {worse_than(result)} the bound")
    return ", ".join(parts)


def sizes_text(sizes: Sizes | None) -> str:
    if sizes is None:
        return ""
    return f"{counted(sizes.stops, 'stop')} ({sizes.required:,} required), {counted(sizes.targets, 'target')}"


def _times(result: Result) -> str:
    phases = ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in result.seconds.items() if phase != "total")
    if "total" not in result.seconds:
        return phases
    return f"{result.seconds['total']:.2f} s" + (f" ({phases})" if phases else "")


def _unreachable(result: Result) -> list[Fact]:
    if not result.unreachable:
        return []
    infeasible = result.status == "infeasible"
    skipped = result.instance.skip_unreachable if result.instance else not infeasible
    cause = "too few stops cover" if "cover_times" in result.rules else "no stop covers"
    facts = [("Skipped" if skipped else "Unreachable", f"{counted(len(result.unreachable), 'target')} that {cause}")]
    if infeasible and not skipped and result.messages:  # the messages give the causes, and so name these targets
        return facts
    unit = result.instance.radius_unit if result.instance else ""
    # The farthest come first, so that a shortened list still gives the radius that reaches them all.
    targets = sorted(result.unreachable, key=lambda target: -(target.radius_needed or 0))
    why = result.instance._why_unreachable() if result.instance else {}
    facts += [("", _out_of_reach(target, unit, why.get(str(target.target)))) for target in targets[:_UNREACHABLE_SHOWN]]
    if len(targets) > _UNREACHABLE_SHOWN:
        facts.append(("", f"and {len(targets) - _UNREACHABLE_SHOWN} more"))
    return facts


def _out_of_reach(target: Unreachable, unit: str, why: str | None) -> str:
    if target.radius_needed is None:
        return f"{target.target}: {why}" if why else str(target.target)
    return f"{target.target} needs radius {rounded_up(target.radius_needed, unit)}, from stop {target.nearest_stop}"
