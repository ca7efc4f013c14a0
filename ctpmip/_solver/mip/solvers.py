"""Where a MIP is solved: by HiGHS in this process, or by any solver in a process of its own.

Pyomo's millions of objects stall every thread while Python collects garbage, a solver may heed neither a deadline nor
Ctrl-C, and Pyomo's interfaces take over standard output while they work. A process can be ended at once, gives all its
memory back, prints nothing of ours, and if it dies the tour is safe. This module is also that process's program.
"""

from __future__ import annotations

import gc
import math
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctpmip._base.arrays import Floats, Indices
from ctpmip._base.child import Child, ChildLost, connect, ending_with_the_parent
from ctpmip._base.clock import Clock
from ctpmip._base.drafts import scratch_folder
from ctpmip._base.errors import InputError
from ctpmip._model import Matrix, Network, network_matrix
from ctpmip._solver.lp.highs import MipOutcome, solve_mip
from ctpmip._solver.mip.outside import Outside, hears_ctrl_c, plugin_module, precision_of
from ctpmip._solver.run import Run, RunState, SolverFault

if TYPE_CHECKING:
    from ctpmip._data.problem import Problem

_WINDING_DOWN_SECONDS = 1.0  # for an outside solver that was told to stop to hand over its best solution
_POLL_SECONDS = 0.02
_STOP = "stop"  # a file in the process's folder, which tells it to stop


class MipSolver:
    """HiGHS, or else this outside solver, in this process."""

    grace = _WINDING_DOWN_SECONDS + 0.5  # for which a run that is over should wait for it

    def __init__(self, outside: Outside | None = None) -> None:
        self.name = "HiGHS" if outside is None else outside.name
        self.precision = precision_of(self.name)  # the share of the objective that it may overlook
        self._outside = outside

    def build(self, run: Run, network: Network, tour: Indices | None) -> Matrix | None:
        """The flow model of the run's problem, or None if the run is over first."""
        return network_matrix(run.problem, network, tour, run.over)

    def solve(
        self,
        matrix: Matrix,
        run: RunState,
        on_solution: Callable[[Floats], None],
        on_bound: Callable[[float], None],
        **options: Any,
    ) -> MipOutcome:
        """Solve until the run is over. The options are those of `solve_mip`."""
        if self._outside is not None:
            return self._outside.solve(matrix, run.clock, run.over)
        return solve_mip(matrix, run.clock.remaining, on_solution, on_bound, run.over, **options)


class _SolverProcess(MipSolver):
    def __init__(self, name: str | None, child: Child, folder: Path) -> None:
        super().__init__()
        self.name, self.precision = name or self.name, precision_of(name or self.name)
        self._child, self._stop = child, folder / _STOP
        self._ctrl_c = name is not None and not _is_highs(name) and hears_ctrl_c(name)
        self._patience = 0.0 if name is None else _WINDING_DOWN_SECONDS  # our own HiGHS reports as it goes

    def build(self, run: Run, network: Network, tour: Indices | None) -> Matrix | None:
        matrix: Matrix | None = self._ask(run, ("build", run.problem, network, tour), {}, grace=0.0)
        return matrix

    def solve(
        self,
        matrix: Matrix,
        run: RunState,
        on_solution: Callable[[Floats], None],
        on_bound: Callable[[float], None],
        **options: Any,
    ) -> MipOutcome:
        listeners = {"solution": on_solution, "bound": on_bound}
        outcome = self._ask(run, ("solve", matrix, run.clock.remaining, options), listeners, grace=self._patience)
        return outcome or MipOutcome(None, -math.inf, 0)

    def _ask(self, run: RunState, request: object, listeners: dict[str, Any], grace: float) -> Any:
        """The answer, or None if the run is over first. The solver is then told to stop, and killed after the grace."""
        child, done = self._child, threading.Event()

        def end_when_over() -> None:
            while not run.over():
                if done.wait(_POLL_SECONDS):
                    return
            with suppress(OSError):
                self._stop.touch()
            if self._ctrl_c:
                child.interrupt()
            if not done.wait(grace):
                child.kill()

        self._stop.unlink(missing_ok=True)
        watch = threading.Thread(target=end_when_over)
        watch.start()
        try:
            child.send(request)
            while (message := child.receive())[0] in listeners:
                listeners[message[0]](message[1])
        except ChildLost as fate:
            message = "fault", f"the process that held the model {fate}"
        finally:
            done.set()
            watch.join()
        if message[0] == "fault" and not run.over():
            raise SolverFault(message[1])
        return message[1] if message[0] == "answer" else None


@contextmanager
def solver_process(name: str | None) -> Iterator[MipSolver]:
    """HiGHS, or the solver with this name in Pyomo, which is refused at once if it is not installed."""
    with scratch_folder() as folder:
        child = Child(__name__, str(folder))
        try:
            child.send((name, plugin := name and plugin_module(name)))
            try:
                refusal = name and child.receive()
            except ChildLost as fate:
                raise InputError(f"the process for the solver {name} could not start: it {fate}") from None
            if refusal and not plugin:
                raise InputError(refusal)
            # A solver that the user's own script has registered with Pyomo is known to no other process.
            yield MipSolver(Outside(name)) if name and refusal else _SolverProcess(name, child, folder)
        finally:
            child.close()


def _is_highs(name: str) -> bool:
    return name.lower() in ("highs", "appsi_highs")


def _main(folder: str) -> None:
    gc.disable()  # a model lives about as long as this process, so collecting would only take time
    tempfile.tempdir = folder  # the parent removes it, with whatever a solver that was killed has left there
    signal.signal(signal.SIGINT, lambda *_: None)  # solvers catch it themselves while they search
    receive, send = connect()
    (name, plugin), outside, should_stop = receive(), None, Path(folder, _STOP).exists
    if name is not None:
        try:
            with suppress(Exception):
                import_module(plugin)
            outside = None if _is_highs(name) else Outside(name)
        except InputError as error:
            return send(str(error))
        send(None)

    def build(problem: Problem, network: Network, tour: Indices | None) -> Matrix | None:
        return network_matrix(problem, network, tour, bool)

    def solve(matrix: Matrix, seconds: float, options: dict[str, Any]) -> MipOutcome:
        if outside is not None:
            return outside.solve(matrix, Clock(seconds), should_stop)
        bounds: set[float] = set()

        def on_bound(bound: float) -> None:
            if bound not in bounds:
                bounds.add(bound)
                send(("bound", bound))

        return solve_mip(matrix, seconds, lambda values: send(("solution", values)), on_bound, should_stop, **options)

    while True:
        kind, *arguments = receive()
        try:
            with ending_with_the_parent():
                answer = build(*arguments) if kind == "build" else solve(*arguments)
            send(("answer", answer))
        except Exception as error:
            send(("fault", SolverFault.cause_of(error)))


if __name__ == "__main__":
    _main(sys.argv[1])
