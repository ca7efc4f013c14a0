"""One instance solved for each of a list of radii, shares to cover, or limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError, describe
from ctpmip._base.option import flag
from ctpmip._base.options import Method, Reduction, Search, SolveOptions
from ctpmip._data import Instance, require_instance
from ctpmip._data.checker import check_tour
from ctpmip._data.result import Interrupted, Progress, Result, Routes
from ctpmip._solver.methods import require_tractable
from ctpmip._solver.model_size import require_room_early
from ctpmip._solver.reduction import reduce
from ctpmip._tasks.reading_time import ReadingTime
from ctpmip._tasks.running import named_solver
from ctpmip._tasks.solve import solve

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "status": "str",
    "length": "float64",
    "bound": "float64",
    "gap": "float64",
    "stops": "Int64",
    "unreachable": "int64",
    "seconds": "float64",
    "tour": "object",
}
_UNDER_RULES = {"objective": "float64", "sense": "str", "covered_weight": "float64", "total_weight": "float64"}
_WITH_ROUTES = {"routes_used": "Int64", "tours": "object"}

Value = float | str


def sweep(
    instance: Instance,
    radii: Iterable[Value] | None = None,
    *,
    cover: Iterable[str] | None = None,
    max_length: Iterable[Value] | None = None,
    max_stops: Iterable[int | str] | None = None,
    routes: Iterable[int | str] | None = None,
    method: Method = "auto",
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int = 1,
    solver: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Solve for each value of one list, from the smallest up, and return a table with a row for each.

    The list is `radii`, each of which replaces that of every target, or that of a rule: `cover`, `max_length`,
    `max_stops` or `routes`. The options are those of `solve`, and hold for each row.
    A row that fails gets the status "failed", with its cause in ``attrs["failures"]``, and the others go on.
    Ctrl-C raises `Interrupted`, whose `result` is the table so far.
    """
    options = SolveOptions.of(locals())
    require_instance(instance)
    rows: list[dict[str, Any]] = []
    failures: list[str] = []
    callers_errors: list[Exception] = []

    def report(moment: Progress) -> None:
        try:
            return progress(moment) if progress else None
        except Exception as error:
            callers_errors.append(error)
            raise

    lists = {"radius": radii, "cover": cover, "max_length": max_length, "max_stops": max_stops, "routes": routes}
    if len(given := [name for name, values in lists.items() if values is not None]) != 1:
        raise InputError("a sweep takes one list: of radii, or in cover, max_length, max_stops or routes")
    name = given[0]
    ascending = _ascending(instance, name, lists[name], options)
    with named_solver(options):  # one that is not installed is refused before any run
        pass
    try:
        for number, value in ascending:
            try:
                rows.append({name: number} | _row(_solved(instance, name, value, rows, options, report)))
            except Exception as error:
                if error in callers_errors:
                    raise
                rows.append({name: number, "status": "failed", "unreachable": 0, "tour": None, "tours": None})
                failures.append(f"{name} {value}: {describe(error)}")
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and stop.result.routes:
            rows.append({name: number} | _row(stop.result))
        raise Interrupted(sweep_table(rows, name, instance, failures)) from None
    return sweep_table(rows, name, instance, failures)


def _solved(
    instance: Instance,
    name: str,
    value: Value,
    rows: list[dict[str, Any]],
    options: SolveOptions,
    progress: Callable[[Progress], None],
) -> Result:
    """Finding who covers whom is a part of reading, and counts as that does."""
    clock = Clock()
    variant = _variant(instance, name, value)[1]
    start = _still_valid(variant, rows)
    reading = ReadingTime(clock.elapsed, options.time_limit)
    keywords = replace(options, time_limit=reading.time_left).keywords()
    return reading.added_to(solve(variant, start=start, progress=progress, **keywords))


def _variant(instance: Instance, name: str, value: Any) -> tuple[float, Instance]:
    """The value as the number that its column holds, and the instance with it."""
    if name == "radius":
        variant = instance.with_radius(value)
        if variant.radius is None or variant.radius.min() < variant.radius.max():
            raise InputError("each radius of a sweep is one distance, for all targets")
        return float(variant.radius[0]), variant
    rule: dict[str, Any] = {name: "100%" if name == "cover" and str(value).lower() == "all" else value}
    variant = instance.with_rules(**rule)
    number = getattr(variant.rules, "share" if name == "cover" else name)
    if number is None or value is None:
        raise InputError(f"each value in a sweep over {flag(name)} is an amount, not {value!r}")
    return number, variant


def _ascending(instance: Instance, name: str, values: Any, options: SolveOptions) -> list[tuple[float, Value]]:
    """Each distinct value, as a number and as given. A bad one is refused here, before any is solved."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        wanted = 'radii, such as [80, 120] or ["1km", "2km"]' if name == "radius" else f"values for {name}"
        raise InputError(f"expected a list of {wanted}, but got {values!r}")
    numbers = {}
    for value in values:
        number, variant = _variant(instance, name, value)
        if options.method == "paper":  # the size of its model depends on the value
            require_room_early(variant, options.reduction)
            require_tractable(reduce(variant, options.reduction).problem, options.method)
        numbers[number] = value
    if not numbers:
        raise InputError(f"a sweep needs at least one {'radius' if name == 'radius' else 'value'}")
    return sorted(numbers.items())


def _still_valid(instance: Instance, rows: list[dict[str, Any]]) -> Routes | None:
    """The last tour, unless it covers too little now, as where a larger radius reaches a target that was skipped."""
    routes: Routes | None = next((row["tours"] for row in reversed(rows) if row["tours"]), None)
    return None if routes is None or check_tour(instance, *routes).problems else routes


def _row(result: Result) -> dict[str, Any]:
    return {
        **{name: getattr(result, name) for name in _UNDER_RULES},
        "status": result.status,
        "length": result.length,
        "bound": result.bound,
        "gap": result.gap,
        "stops": len(set(chain(*result.routes))) or None,
        "unreachable": len(result.unreachable),
        "seconds": result.seconds.get("total"),
        "tour": result.tour,
        "routes_used": len(result.routes) or None,
        "tours": result.routes or None,
    }


def sweep_table(
    rows: list[dict[str, Any]], name: str, instance: Instance | None, failures: Sequence[str]
) -> pd.DataFrame:
    import pandas as pd

    ruled = name != "radius" or (instance is not None and instance.rules.stated(instance.stops))
    columns = {name: "int64" if name == "max_stops" else "float64", **_COLUMNS, **(_UNDER_RULES if ruled else {})}
    columns |= _WITH_ROUTES if name == "routes" or (instance is not None and instance.rules.routes) else {}
    table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
    table.attrs = {unit: getattr(instance, unit, "") for unit in ("radius_unit", "unit")}
    if failures:
        table.attrs["failures"] = list(failures)
    return table
