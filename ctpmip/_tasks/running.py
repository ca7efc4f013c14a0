"""A whole run: reduction, heuristic, exact method, and the checked result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ctpmip._base.clock import Clock
from ctpmip._base.dask import dask_client
from ctpmip._base.errors import InputError
from ctpmip._base.files import check_writable
from ctpmip._base.options import HeuristicOptions, ProofOptions, RunOptions, SolveOptions
from ctpmip._data import Instance, require_instance
from ctpmip._data.checker import Verdict, check_tour
from ctpmip._data.problem import Problem
from ctpmip._data.result import Interrupted, Progress, Result, Tour, as_routes
from ctpmip._data.rules import Sense
from ctpmip._inputs.roads.ferries import with_ferries
from ctpmip._proof.reading import require_certifiable
from ctpmip._solver.compile import stages_for, warm_up
from ctpmip._solver.conclusion import checked_tour, conclude, with_tours
from ctpmip._solver.infeasibility import obstacles
from ctpmip._solver.methods import GivenModel, prove, require_tractable
from ctpmip._solver.model_size import require_room_early
from ctpmip._solver.reduction import Reduced, reduce
from ctpmip._solver.run import Run
from ctpmip._solver.search.heuristic import Guided, make_search
from ctpmip._solver.search.short_tours import best_short_tour
from ctpmip._solver.tree.certificate import Certificate, write_plain_case
from ctpmip._solver.tree.checkpoint import Checkpoint
from ctpmip._solver.unreachable import without_unreachable_gains
from ctpmip._tasks.causes import remedies
from ctpmip._tasks.certifying import certified
from ctpmip.heuristics import PaperSearch

if TYPE_CHECKING:
    from ctpmip._solver.mip.solvers import MipSolver

Start = Tour | Callable[[Instance, int], Tour]

_REMEDY_SECONDS = 5.0  # for each solve that looks for what would make the rules possible


class UsersModel(NamedTuple):
    """A user's model in the general form."""

    reduced: Reduced
    stated: Mapping[str, Any]  # what the result says of it among the rules
    whole: GivenModel | None  # if it is to go to a MIP solver first


def run_instance(
    instance: Instance,
    options: SolveOptions | HeuristicOptions,
    start: Start | None = None,
    progress: Callable[[Progress], None] | None = None,
    own: UsersModel | None = None,
    proof: ProofOptions | None = None,
) -> Result:
    require_instance(instance)
    proof = proof or ProofOptions()
    if proof.certificate is not None:
        check_writable(proof.certificate)
        require_certifiable(instance)
        if proof.checkpoint is not None and Path(proof.checkpoint).resolve() == Path(proof.certificate).resolve():
            raise InputError(f"{proof.checkpoint} cannot be both the checkpoint and the certificate")
    with (
        nullcontext() if proof.scheduler is None else dask_client(proof.scheduler) as cluster,
        named_solver(options) as solver,
    ):
        result = _run(instance, options, start, progress, own, proof, cluster, solver)
    if result.status != "infeasible" or not result.rules or own or result.before is None:
        return with_ferries(result)
    clock = Clock(None if options.time_limit is None else options.time_limit - result.seconds["total"])

    def solve(other: Instance) -> Result:
        seconds = min(max(clock.remaining, 0.0), _REMEDY_SECONDS)
        return _run(other, SolveOptions(time_limit=seconds, seed=options.seed), None, None, None, ProofOptions())

    try:
        return replace(result, messages=(*result.messages[:1], *remedies(instance, solve), *result.messages[1:]))
    except KeyboardInterrupt:
        raise Interrupted(result) from None


def blank_result(
    instance: Instance, options: SolveOptions | HeuristicOptions, own: Mapping[str, Any], sense: Sense
) -> Result:
    method = options.method if isinstance(options, SolveOptions) else None
    return Result(
        status="unknown",
        stop_reason="interrupt",
        sense=sense,
        total_weight=math.fsum(instance._weights.tolist()),
        rules=instance.rules.stated(instance.stops) | dict(own),
        seconds={"total": 0.0},
        options=RunOptions().keywords() | options.keywords() | {"method": method, "start": False},
        instance=instance,
    )


def named_solver(options: SolveOptions | HeuristicOptions) -> AbstractContextManager[MipSolver | None]:
    """The solver that the options name, in its process. One that is not installed is refused before any work."""
    if not isinstance(options, SolveOptions) or options.solver is None:
        return nullcontext()
    from ctpmip._solver.mip.solvers import solver_process

    return solver_process(options.solver)


def _run(
    instance: Instance,
    options: SolveOptions | HeuristicOptions,
    start: Start | None,
    progress: Callable[[Progress], None] | None,
    own: UsersModel | None,
    proof: ProofOptions,
    cluster: Any = None,
    solver: MipSolver | None = None,
) -> Result:
    reduced, stated, model = own or (None, {}, None)
    terms = reduced.problem.terms if reduced else None
    given = (
        None if start is None else checked_start(instance, start, options.seed, reduced.problem if reduced else None)
    )
    blank = blank_result(
        instance, options, stated, instance.rules.sense if terms is None else "max" if terms.sign < 0 else "min"
    )
    blank = replace(blank, options={**blank.options, "start": given is not None})
    method = blank.options["method"]
    try:
        troubles = warm_up(progress, stages_for(instance, options.search, exact=method is not None, own_rows=bool(own)))
        clock = Clock(options.time_limit)
        clock.grace = clock.grace if solver is None else solver.grace
        if options.search == "paper" and (own or instance.rules.selective or instance.rules.several):
            troubles += ("The paper's search knows none of these rules, so our own took its place.",)
        blank = replace(blank, unreachable=instance.unreachable(), messages=(*instance.warnings, *troubles))
        if causes := obstacles(instance, blank.unreachable):
            messages = (*causes, *blank.messages)
            blank = replace(
                blank,
                status="infeasible",
                stop_reason="proof",
                closed_by="root",
                messages=messages,
                seconds=clock.seconds(),
            )
            return certified(blank, proof, lambda path: write_plain_case(path, instance, blank))
        if method == "paper" and reduced is None:
            require_room_early(instance, options.reduction)
        # A reduction that is cut short would leave another problem than the one that resumes the checkpoint.
        should_stop = clock.expired if proof.checkpoint is None else bool
        reduced = reduced or clock.complete(partial(reduce, instance, options.reduction, should_stop))
        if (certifying := proof.certificate is not None) and not reduced.exact:
            raise InputError("--reduction paper removes stops that may shorten a tour, so there is no bound to certify")
        checkpoint = None if proof.checkpoint is None else Checkpoint(proof.checkpoint, reduced.problem, certifying)
        require_tractable(reduced.problem, None if model else method)
    except Interrupted:  # while the certificate was checked
        raise
    except KeyboardInterrupt:
        blank = with_tours(blank, instance, given, given)
        saved = certified(blank, proof, lambda path: write_plain_case(path, instance, blank), interrupted=True)
        raise Interrupted(saved) from None

    certifying |= checkpoint is not None and checkpoint.certifying
    certificate = Certificate(reduced.problem, len(instance.stops)) if certifying else None
    run = Run(reduced.problem, clock, blank.options["gap"], progress, reduced.exact, certifying)
    warm_start = given

    def result() -> Result:
        run.close()
        best = checked_tour(instance, run, warm_start)
        heuristics_own = best if clock.phase == "heuristic" else None
        found = conclude(with_tours(blank, instance, best, warm_start or heuristics_own), run, reduced, options)
        if certificate is None:
            return found
        write = partial(certificate.write, instance=instance, result=found, run=run, reduced=reduced)
        return certified(found, proof, write, interrupted=clock.interrupted)

    def close_the_gap(searcher: Guided | PaperSearch, checkpoint: Checkpoint | None) -> None:
        if isinstance(options, SolveOptions):
            means = {"certificate": certificate, "cluster": cluster, "solver": solver, "model": model}
            clock.supervise(partial(_prove, run, options, searcher, checkpoint=checkpoint, **means))

    try:
        with nullcontext() if checkpoint is None else checkpoint.kept(run, certificate):
            searcher = clock.complete(partial(_find_tour, run, options, given))  # a first tour is worth a delay
            warm_start = given or checked_tour(instance, run)
            close_the_gap(searcher, checkpoint)
        while not clock.expired() and (lighter := without_unreachable_gains(run)) is not None:
            if certificate is not None:
                certificate.close_part(instance, run, reduced, lighter)
            run.restart(lighter)
            close_the_gap(clock.complete(partial(_find_tour, run, options, None)), None)
        return result()
    except Interrupted:  # while the certificate was checked
        raise
    except KeyboardInterrupt:
        clock.interrupted = True
        raise Interrupted(result()) from None
    finally:
        run.close()


def _find_tour(run: Run, options: SolveOptions | HeuristicOptions, given: Verdict | None) -> Guided | PaperSearch:
    problem = run.problem
    run.enter("heuristic")
    if given is not None:
        run.offer(problem.tour(*given.routes))
    search = make_search(problem, options.search, options.seed)
    if isinstance(options, HeuristicOptions):
        seconds = None if options.time_limit is None else max(run.clock.remaining, 0.0)
        iterations = options.iterations
    else:
        # Under a limit, most of the time is kept for the bound.
        seconds = None if options.time_limit is None else max(run.clock.remaining, 0.0) / 3
        # A second thread takes our own search further beside the root. A run that has a bound is resumed.
        goes_on = options.threads > 1 and options.method != "paper" and not isinstance(search, PaperSearch)
        iterations = 1 if run.bound else search.default_iterations // (4 if goes_on else 1)
    run.offer(search.run(iterations, start=run.tour, should_stop=run.over, improved=run.offer, time_limit=seconds))
    if run.tour is None or (len(run.tour) < 3 and problem.stop_costs is not None) or problem.fleet:
        run.offer(best_short_tour(problem, run.value))
    return search


def _prove(run: Run, options: SolveOptions, search: Guided | PaperSearch, **means: Any) -> None:
    if isinstance(search, PaperSearch) and options.method != "paper":
        search = make_search(run.problem, "fast", options.seed)  # only this search can follow the LP
    guided = None if isinstance(search, PaperSearch) else search
    prove(run, options.method, guided, options.threads, options.seed, **means)
    terms = run.problem.terms
    if guided and terms and not terms.length_price and terms.own is None and run.tour is not None:
        # The LP does not care how long its tour is.
        run.offer(guided.run(guided.default_iterations // 8, start=run.tour, should_stop=run.clock.expired))


def checked_start(instance: Instance, start: Start, seed: int, extended: Problem | None) -> Verdict:
    verdict = check_tour(instance, *as_routes(start(instance, seed) if callable(start) else start, instance))
    if verdict.problems:
        more = f"; and {len(verdict.problems) - 5} more" if len(verdict.problems) > 5 else ""
        raise InputError(f"the start is not a valid tour: {'; '.join(verdict.problems[:5])}{more}")
    if extended is None:
        return verdict
    if (value := extended.value(extended.tour(*verdict.routes))) == math.inf:
        raise InputError("the start is not a valid tour: it breaks a row that was added to the model")
    return replace(verdict, objective=extended.objective(value), one_way=True)
