"""Solves a large flow model in a process of its own.

Pyomo's millions of objects stall every thread while Python collects garbage, and HiGHS heeds neither a deadline nor
Ctrl-C within a long LP. A process can be killed at once, gives all its memory back, and if it dies the tour is safe.
"""

from __future__ import annotations

import gc
import threading

from ctpmip._base.child import Child, ChildLost, connect
from ctpmip._data.result import Progress
from ctpmip._model import Network
from ctpmip._solver.run import Run, SolverFault
from ctpmip._solver.search.mip import solve_network

_POLL_SECONDS = 0.02


def solve_apart(run: Run, network: Network, *, short_tours: bool) -> None:
    """As `solve_network`."""
    child, done = Child(__name__), threading.Event()

    def kill_when_over() -> None:
        while not done.wait(_POLL_SECONDS) and not run.over():
            pass
        child.kill()

    watch = threading.Thread(target=kill_when_over)
    watch.start()
    try:
        child.send((run.problem, run.tour, network, short_tours))
        _follow(run, child)
    except ChildLost as fate:
        if not run.over():
            raise SolverFault(f"the process that held the model {fate}") from None
    finally:
        done.set()
        watch.join()
        child.close()


def _follow(run: Run, child: Child) -> None:
    """Take over the child's tours and bounds as they come, until it is done."""
    while True:
        match child.receive():
            case "progress", phase, tour, bound:
                if phase != run.clock.phase:
                    run.enter(phase)
                run.offer(tour)
                run.prove(bound)
            case "end", messages, nodes, called_infeasible:
                run.called_infeasible = called_infeasible
                run.counts["mip_nodes"] += nodes
                run.messages += messages
                run.failed |= bool(messages)
                return


def _main() -> None:
    gc.disable()  # the model lives as long as this process, so collecting would only take time
    receive, send = connect()
    problem, tour, network, short_tours = receive()

    def report(moment: Progress) -> None:
        send(("progress", moment.phase, run.tour, run.bound))

    run = Run(problem, progress=report)
    run.enter("model")
    run.offer(tour)
    with run.surviving_faults():
        solve_network(run, network, short_tours=short_tours)
    send(("end", run.messages, run.counts["mip_nodes"], run.called_infeasible))


if __name__ == "__main__":
    _main()
