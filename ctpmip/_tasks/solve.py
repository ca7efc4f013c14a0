"""A whole run: reduction, heuristic, exact method, and the checked result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError
from ctpmip._base.options import HeuristicOptions, Method, Reduction, RunOptions, Search, SolveOptions
from ctpmip._data import Id, Instance, require_instance
from ctpmip._data.checker import Verdict, check_tour
from ctpmip._data.problem import Problem
from ctpmip._data.result import Interrupted, Progress, Result, tour_ids
from ctpmip._solver.compile import stages_for, warm_up
from ctpmip._solver.conclusion import checked_tour, conclude, with_tours
from ctpmip._solver.infeasibility import obstacles
from ctpmip._solver.methods import prove, require_tractable
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import Run
from ctpmip._solver.search.short_tours import best_short_tour
from ctpmip.heuristics import FastSearch, PaperSearch

Start = Iterable[Id] | Result | Callable[[Instance, int], Iterable[Id] | Result]


def solve(
    instance: Instance,
    *,
    method: Method = "auto",
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int = 1,
    start: Start | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the shortest covering tour and prove it so, or return the best tour and bound at a limit.

    `time_limit` is in seconds, and `gap` a fraction of the length. `start` is a tour of your own, or a function from
    instance and seed to one: it takes the heuristic's place in the result, which is never worse. `progress` is called,
    from another thread, whenever the phase, length or bound changes. Ctrl-C raises `Interrupted`, which holds the
    result so far.
    """
    return _run(instance, SolveOptions.of(locals()), start, progress)


def heuristic(
    instance: Instance,
    *,
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Start | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Run the heuristic alone, until the first limit. With no limit, its effort scales with the instance."""
    return _run(instance, HeuristicOptions.of(locals()), start, progress)


def make_search(problem: Problem, search: Search, seed: int) -> FastSearch | PaperSearch:
    kind = FastSearch if search == "fast" else PaperSearch
    return kind(problem.costs, problem.sets.start, problem.sets.members, exactly_one=problem.exactly_one, seed=seed)


def _run(
    instance: Instance,
    options: SolveOptions | HeuristicOptions,
    start: Start | None,
    progress: Callable[[Progress], None] | None,
) -> Result:
    require_instance(instance)
    given = None if start is None else _checked_start(instance, start, options.seed)
    method = options.method if isinstance(options, SolveOptions) else None
    stated: dict[str, Any] = (
        RunOptions().keywords() | options.keywords() | {"method": method, "start": given is not None}
    )
    blank = Result(status="unknown", stop_reason="interrupt", seconds={"total": 0.0}, options=stated, instance=instance)
    try:
        troubles = warm_up(progress, stages_for(instance, options.search, exact=method is not None))
        clock = Clock(options.time_limit)
        blank = replace(blank, unreachable=instance.unreachable(), messages=(*instance.warnings, *troubles))
        if causes := obstacles(instance, blank.unreachable):
            messages = (*causes, *blank.messages)
            return replace(
                blank,
                status="infeasible",
                stop_reason="proof",
                closed_by="root",
                messages=messages,
                seconds=clock.seconds(),
            )
        reduced = clock.complete(partial(reduce, instance, options.reduction, clock.expired))
        require_tractable(reduced.problem, method)
    except KeyboardInterrupt:
        raise Interrupted(with_tours(blank, instance, given, given)) from None

    run = Run(reduced.problem, clock, stated["gap"], progress, publish_bounds=reduced.exact)
    warm_start = given

    def result() -> Result:
        run.close()
        best = checked_tour(instance, run, warm_start)
        heuristics_own = best if clock.phase == "heuristic" else None
        return conclude(with_tours(blank, instance, best, warm_start or heuristics_own), run, reduced, options)

    try:
        searcher = clock.complete(partial(_find_tour, run, options, given))  # a first tour is worth a moment's delay
        warm_start = given or checked_tour(instance, run)
        if isinstance(options, SolveOptions):
            clock.supervise(partial(_prove, run, options, searcher))
        return result()
    except KeyboardInterrupt:
        clock.interrupted = True
        raise Interrupted(result()) from None
    finally:
        run.close()


def _find_tour(run: Run, options: SolveOptions | HeuristicOptions, given: Verdict | None) -> FastSearch | PaperSearch:
    problem = run.problem
    run.enter("heuristic")
    if given is not None:
        stops = np.array(given.positions)
        run.offer(np.searchsorted(problem.stop_origin, stops[np.isin(stops, problem.stop_origin)]))
    search = make_search(problem, options.search, options.seed)
    if isinstance(options, HeuristicOptions):
        seconds = None if options.time_limit is None else max(run.clock.remaining, 0.0)
        iterations = options.iterations
    else:
        # Under a limit, most of the time is kept for the bound.
        seconds = None if options.time_limit is None else max(run.clock.remaining, 0.0) / 3
        iterations = search.default_iterations
    run.offer(search.run(iterations, start=run.tour, should_stop=run.over, improved=run.offer, time_limit=seconds))
    if run.tour is None:
        run.offer(best_short_tour(problem))
    return search


def _prove(run: Run, options: SolveOptions, search: FastSearch | PaperSearch) -> None:
    if options.search != "fast" and options.method != "paper":
        search = make_search(run.problem, "fast", options.seed)  # only this search can follow the LP
    prove(run, options.method, search if isinstance(search, FastSearch) else None, options.threads, options.seed)


def _checked_start(instance: Instance, start: Start, seed: int) -> Verdict:
    verdict = check_tour(instance, tour_ids(start(instance, seed) if callable(start) else start))
    if verdict.problems:
        more = f"; and {len(verdict.problems) - 5} more" if len(verdict.problems) > 5 else ""
        raise InputError(f"the start is not a valid tour: {'; '.join(verdict.problems[:5])}{more}")
    return verdict
