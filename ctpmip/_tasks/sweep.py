"""Tour length against radius."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError, describe
from ctpmip._base.options import Method, Reduction, Search, SolveOptions
from ctpmip._data import Id, Instance, require_instance
from ctpmip._data.checker import check_tour
from ctpmip._data.result import Interrupted, Progress, Result
from ctpmip._solver.methods import require_tractable
from ctpmip._solver.reduction import reduce
from ctpmip._tasks.reading_time import ReadingTime
from ctpmip._tasks.solve import solve

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "radius": "float64",
    "status": "str",
    "length": "float64",
    "bound": "float64",
    "gap": "float64",
    "stops": "Int64",
    "unreachable": "int64",
    "seconds": "float64",
    "tour": "object",
}


def sweep(
    instance: Instance,
    radii: Iterable[float | str],
    *,
    method: Method = "auto",
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int = 1,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Solve for each radius, from the smallest up, and return a table with a row for each.

    Each radius replaces that of every target. The options are those of `solve`, and hold for each radius.
    A radius that fails gets the status "failed", with its cause in ``attrs["failures"]``, and the others go on.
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

    ascending = _ascending(instance, radii, method, reduction)
    try:
        for distance, radius in ascending:
            try:
                rows.append(_row(distance, _solved(instance, radius, rows, options, report)))
            except Exception as error:
                if error in callers_errors:
                    raise
                rows.append({"radius": distance, "status": "failed", "unreachable": 0, "tour": None})
                failures.append(f"radius {radius}: {describe(error)}")
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and stop.result.tour is not None:
            rows.append(_row(distance, stop.result))
        raise Interrupted(sweep_table(rows, instance, failures)) from None
    return sweep_table(rows, instance, failures)


def _solved(
    instance: Instance,
    radius: float | str,
    rows: list[dict[str, Any]],
    options: SolveOptions,
    progress: Callable[[Progress], None],
) -> Result:
    """Finding who covers whom is a part of reading, and counts as that does."""
    clock = Clock()
    variant = instance.with_radius(radius)
    start = _still_valid(variant, rows)
    reading = ReadingTime(clock.elapsed, options.time_limit)
    keywords = replace(options, time_limit=reading.time_left).keywords()
    return reading.added_to(solve(variant, start=start, progress=progress, **keywords))


def _ascending(
    instance: Instance, radii: Iterable[float | str], method: Method, reduction: Reduction
) -> list[tuple[float, float | str]]:
    """Each distinct radius, as a distance and as given. A bad one is refused here, before any is solved."""
    if isinstance(radii, str) or not isinstance(radii, Iterable):
        raise InputError(f'expected a list of radii, such as [80, 120] or ["1km", "2km"], but got {radii!r}')
    distances = {}
    for radius in radii:
        variant = instance.with_radius(radius)
        each_target = variant.radius
        if each_target is None or each_target.min() < each_target.max():
            raise InputError("each radius of a sweep is one distance, for all targets")
        if method == "paper":  # the size of its model depends on the radius
            require_tractable(reduce(variant, reduction).problem, method)
        distances[float(each_target[0])] = radius
    if not distances:
        raise InputError("a sweep needs at least one radius")
    return sorted(distances.items())


def _still_valid(instance: Instance, rows: list[dict[str, Any]]) -> tuple[Id, ...] | None:
    """The last tour, unless this larger radius brings a target within reach that was skipped and that it misses."""
    tour: tuple[Id, ...] | None = next((row["tour"] for row in reversed(rows) if row["tour"]), None)
    return None if tour is None or check_tour(instance, tour).problems else tour


def _row(radius: float, result: Result) -> dict[str, Any]:
    return {
        "radius": radius,
        "status": result.status,
        "length": result.length,
        "bound": result.bound,
        "gap": result.gap,
        "stops": None if result.tour is None else len(result.tour),
        "unreachable": len(result.unreachable),
        "seconds": result.seconds.get("total"),
        "tour": result.tour,
    }


def sweep_table(rows: list[dict[str, Any]], instance: Instance | None, failures: Sequence[str]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    table.attrs = {name: getattr(instance, name, "") for name in ("radius_unit", "unit")}
    if failures:
        table.attrs["failures"] = list(failures)
    return table
