"""Every instance option and run option, declared once.

A new field gets its flag, its place in manifests and its part in a study's keys from its declaration. The public
functions name it in their signatures too, and a test holds them to that.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._base.option import Options, flag, option, seconds, whole

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Method = Literal["auto", "flow", "cut", "paper"]
Search = Literal["fast", "paper"]
Reduction = Literal["safe", "paper", "none"]
Rounding = Literal["none", "nearest"]
Profile = Literal["car", "bicycle", "foot"]
Measure = Literal["time", "distance"]

PROFILES: tuple[str, ...] = get_args(Profile)
ADDRESS = "(?i:https?)://.*"

PROBLEM, RULES, ROADS, READING, RUN = "Problem", "Rules", "Roads", "Reading files", "Run"

_DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


def _decimal_mark(mark: Any) -> str:
    if not isinstance(mark, str) or mark not in _DECIMAL_MARKS:
        raise InputError(f"--decimal is a point or a comma, not {mark!r}")
    return _DECIMAL_MARKS[mark]


def _time_limit(value: object) -> float | None:
    limit = seconds("the time limit", value)
    return None if math.isinf(limit) else limit


def _gap(value: object) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < 1):
        raise InputError(f"the gap must be a fraction from 0 to below 1, such as 0.01 for 1 %, not {value!r}")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class RuleOptions(Options):
    """The planning rules, which any instance can take. One that is not given stays as the instance has it."""

    end: str | int | None = option(None, RULES, "The route ends at this stop, and does not return.", "ID")
    open: bool | None = option(None, RULES, "The route ends anywhere.", kind=bool)
    stop_cost: Any = option(None, RULES, "Added for each stop but the depot: 150, 15min.", "C")
    cover_times: Any = option(None, RULES, "A target needs K visited stops in reach.", "K", kind=int)
    cover: Any = option(
        None, RULES, "Cover all targets, a share of their weight, or the most within the limits.", "all|90%|most"
    )
    penalty: Any = option(None, RULES, "Targets may be left out, at this cost for each unit of weight.", "P")
    max_length: Any = option(None, RULES, "No route is longer, with stop costs: 6h, 80km, none.", "L")
    max_stops: Any = option(None, RULES, "No route has more stops, not counting the depot; or none.", "N")
    routes: Any = option(None, RULES, "At most so many routes from the depot, as for vehicles or days.", "M|any")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end is not None and self.open:
            raise InputError("--end and --open are two ways for a route to end; give one of them")
        if self.cover is not None and self.penalty is not None:
            raise InputError("--cover and --penalty are two ways to leave targets out; give one of them")

    @property
    def leaves_out(self) -> bool:
        return self.penalty is not None or str(self.cover).strip().lower() not in ("none", "all")


@dataclass(frozen=True, kw_only=True)
class ProblemOptions(RuleOptions):
    """The choices that turn points into an instance, whatever their source."""

    radius: ArrayLike | None = option(
        None, PROBLEM, "A stop covers the targets within this distance: 120, 800m, 3km, 2mi, 10min.", "R"
    )
    nearest: int | None = option(
        None, PROBLEM, "A stop covers itself and its K nearest.", "K", kind=int, check=partial(whole, "--nearest")
    )
    depot: str | int | None = option(None, PROBLEM, "The stop where the tour starts and ends.", "ID")
    classic: bool = option(False, PROBLEM, "Targets may not be visited.", kind=bool)
    rounding: Rounding | None = option(
        None, PROBLEM, "Round distances to whole numbers, or not.", choices=get_args(Rounding)
    )
    skip_unreachable: bool = option(False, PROBLEM, "Leave out, and list, the targets that no stop covers.", kind=bool)
    reach: Any = option(
        None,
        PROBLEM,
        "What the radius is measured on: a straight line, the travel costs, the --roads, or a table of its own.",
        "line|costs|foot|bicycle|car|FILE",
        kind=Path,
        words="|".join(("line", "costs", *PROFILES)),
    )
    symmetric: bool = option(False, PROBLEM, "A cost that is given one way holds for both.", kind=bool)
    skip_missing: bool = option(False, READING, "Leave out, and list, rows with no position or no road.", kind=bool)
    crs: Any = option(None, READING, "The coordinates' system, such as EPSG:4326 or EPSG:27700.", "NAME")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.nearest is not None and self.radius is not None:
            raise InputError("--radius and --nearest are two rules of coverage; give one of them")

    def refuse_all_but(self, *allowed: str, why: str) -> None:
        """An option that cannot take effect is refused, lest the user believe that it did."""
        for name in ProblemOptions.declared():
            value = getattr(self, name)
            if name not in (*allowed, *RuleOptions.declared()) and value is not None and value is not False:
                raise InputError(f"{flag(name)} does not apply: {why}")


@dataclass(frozen=True, kw_only=True)
class InstanceOptions(ProblemOptions):
    """The options of `read`: those, further files, and how files are read."""

    targets: FilePath | None = option(None, PROBLEM, "A file of targets, which are not visited.", "FILE", kind=Path)
    matrix: FilePath | None = option(
        None, PROBLEM, "Travel costs: a square table, from-to-cost rows or a routing engine's reply.", "FILE", kind=Path
    )
    roads: FilePath | None = option(
        None,
        ROADS,
        "Travel along these roads: an OpenStreetMap extract, or an OSRM server.",
        "FILE|URL",
        kind=Path,
        words=ADDRESS,
    )
    by: Profile | None = option(None, ROADS, "How the route travels; by default by car.", choices=PROFILES)
    minimise: Measure | None = option(None, ROADS, "What a length is; by default the time.", choices=get_args(Measure))
    max_snap: float | str | None = option(None, ROADS, "How far a point may lie from a road; by default 1km.", "D")
    columns: Mapping[str, str] | None = option(
        None,
        READING,
        "Name columns, by heading or number: x=East,y=3. Also id, name, lat, lon, latlon, role, radius, weight, "
        "stop_cost, cover_times; a matrix's from, to, cost.",
        "FIELD=NAME",
        kind=dict,
    )
    target_columns: Mapping[str, str] | None = option(
        None, READING, "The same for the --targets file.", "FIELD=NAME", kind=dict
    )
    encoding: str | None = option(None, READING, "The text encoding, such as cp1252.", "NAME")
    decimal: str | None = option(None, READING, "The decimal mark: a point or a comma.", "MARK", check=_decimal_mark)
    sheet: str | None = option(None, READING, "The sheet of a workbook, or the layer of a GIS file.", "NAME")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.roads is None:
            for name in (name for name in ("by", "minimise", "max_snap") if getattr(self, name) is not None):
                raise InputError(f"{flag(name)} does not apply without --roads")

    @property
    def paths(self) -> dict[str, FilePath]:
        """The further files that are named, by option."""
        return self.files_among(vars(self))


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Options):
    """What every run takes."""

    time_limit: float | None = option(
        None,
        RUN,
        "Stop each run after this time, with its best tour: 90 (seconds), 5min, 1h30.",
        "S",
        kind=float,
        timed=True,
        check=_time_limit,
    )
    seed: int = option(0, RUN, "The random seed.", "N", kind=int, check=partial(whole, "the seed"))
    search: Search = option(
        "fast", RUN, "The heuristic. paper: the paper's GRASP/VNS. fast: with stronger moves.", choices=get_args(Search)
    )
    reduction: Reduction = option(
        "safe",
        RUN,
        "safe: keeps the optimum. paper: rules 1 and 2 as printed, which need the triangle inequality.",
        choices=get_args(Reduction),
    )


@dataclass(frozen=True, kw_only=True)
class HeuristicOptions(SearchOptions):
    """The options of `heuristic`."""

    iterations: int | None = option(
        None, RUN, "Stop the heuristic after N iterations.", "N", kind=int, check=partial(whole, "iterations")
    )


@dataclass(frozen=True, kw_only=True)
class SolveOptions(SearchOptions):
    """The options of `solve`."""

    gap: float = option(0.0, RUN, "Stop at this gap, a fraction: 0.01 is 1 %.", "G", kind=float, check=_gap)
    threads: int = option(
        1,
        RUN,
        "Cores to use: the heuristic goes on beside the root, and all share the tree.",
        "N",
        kind=int,
        check=partial(whole, "threads", least=1),
    )
    method: Method = option(
        "auto",
        RUN,
        "flow: the tightened flow model. cut: branch-and-cut. auto: whichever suits. paper: the paper's model.",
        choices=get_args(Method),
    )
    solver: str | None = option(None, RUN, "Give the model to this solver of Pyomo's, such as scip or cbc.", "NAME")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.solver is not None and self.method == "cut":
            raise InputError("--solver takes the flow or the paper's model, and --method cut has neither")


@dataclass(frozen=True, kw_only=True)
class ProofOptions(Options):
    """What `solve` takes for one long proof."""

    checkpoint: FilePath | None = option(
        None, RUN, "Save the proof here as it goes, and resume from it.", "FILE", kind=Path
    )
    scheduler: str | None = option(None, RUN, "Share the tree with this Dask cluster: tcp://HOST:8786.", "ADDRESS")
    certificate: FilePath | None = option(None, RUN, "On the command line, an output NAME.proof.", "FILE", kind=Path)

    def refuse(self, why: str) -> None:
        for name in (name for name, value in self.keywords().items() if value is not None):
            asked = "a certificate" if name == "certificate" else flag(name)
            raise InputError(f"{asked} needs our own branch-and-cut, and {why}")


@dataclass(frozen=True, kw_only=True)
class RunOptions(SolveOptions, HeuristicOptions):
    """The options of both, as a study takes them."""
