"""How soon the command ends after its time limit, and after Ctrl-C."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bench import Bench
from benchmarks.command import Ended, timed
from benchmarks.report import Section, Target, at_most
from benchmarks.suites.scale import STOPS, classic_points, classic_radius
from ctpmip._cli.interrupts import INTERRUPTED

COMMANDS = {
    "flow": ["solve", "--method=flow"],
    "cut": ["solve", "--method=cut"],
    "paper": ["solve", "--method=paper"],
    "heuristic": ["heuristic"],
    "paper's search": ["heuristic", "--search=paper"],
}
LIMITS = (0, 1, 5)
LATE = {("300 stops", "paper"): (12,), ("1,000 stops", "paper"): (20, 45)}  # these reach the later phases
LATE |= {("3,000 stops, road matrix", method): (10,) for method in ("flow", "cut", "heuristic")}
PRESSES = {
    ("3,000 stops", "cut"): (0.15, 0.4, 0.8, 1.2, 1.6, 2, 3, 8, 30),
    ("3,000 stops, road matrix", "cut"): (1, 2, 3, 4, 5),
    ("300 stops", "cut"): (3, 7),
    ("300 stops", "flow"): (5, 25),
    ("300 stops", "paper"): (3, 12),
    ("1,000 stops", "paper"): (10, 25, 45),
}
PRESSES_WHILE_COMPILING = (2, 6, 12, 20)


def overshoot(bench: Bench) -> Iterator[Section]:
    lines, shares = [], []
    for name, instance in _instances(bench).items():
        for method, command in COMMANDS.items():
            for limit in (*LIMITS, *LATE.get((name, method), ())):
                ended = timed([*command, *instance, f"--time-limit={limit}", "--json"])
                late = max(ended.result["seconds"]["total"] - limit, 0) if ended.result else None
                shares += [] if late is None else [late / max(1, 0.05 * limit)]
                lines.append(
                    {
                        **{"Instance": name, "Method": method, "Limit": str(limit), **_state(ended)},
                        "Past the limit": "-" if late is None else f"{late:.2f}",
                        "Whole process": f"{ended.seconds:.2f}",
                    }
                )
    if lines:
        target = at_most("time past the limit, as a share of 1 s or 5 %,", max(shares), 1, ".0%")
        yield Section("Seconds past the time limit", [lines], [target])


def interrupt(bench: Bench) -> Iterator[Section]:
    instances, saved = _instances(bench), bench.results / "interrupted.json"
    presses = [(*key, moment, False) for key, moments in PRESSES.items() for moment in moments]
    presses += [("300 stops", "cut", moment, True) for moment in PRESSES_WHILE_COMPILING]
    lines, waits, faults = [], [], 0
    for name, method, moment, cold in (press for press in presses if press[0] in instances):
        saved.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:  # a compiling helper ends just after
            arguments = [*COMMANDS[method], *instances[name], "--json", "--quiet", f"--output={saved}"]
            ended = timed(arguments, ctrl_c_at=moment, **({"NUMBA_CACHE_DIR": cache} if cold else {}))
        waits.append(ended.seconds - moment)
        faults += ended.status != INTERRUPTED or bool(ended.err.strip()) or saved.exists() != bool(ended.result)
        line = {"Instance": f"{name}, nothing compiled" if cold else name, "Method": method, "Ctrl-C at": str(moment)}
        lines.append({**line, **_state(ended), "Exit status": str(ended.status), "Wait": f"{waits[-1]:.2f}"})
    if lines:
        clean = Target("status 130, no error, and what is printed is saved", f"{faults} faults", not faults)
        yield Section(
            "Seconds from Ctrl-C to the end", [lines], [at_most("each wait", max(waits), 2, ".2f", " s"), clean]
        )


def _state(ended: Ended) -> dict[str, str]:
    phases = [phase for phase in ended.result.get("seconds", ()) if phase != "total"]
    return {"Status": ended.result.get("status", "no result"), "Last phase": phases[-1] if phases else "-"}


def _instances(bench: Bench) -> dict[str, list[str]]:
    """The arguments for those of the suite `scale`, and for the largest with one-way costs from a file."""
    instances = {}
    for stops in STOPS:
        path = bench.results / f"classic-{stops}-stops.csv"
        classic_points(stops).to_csv(path, index=False)
        instances[f"{stops:,} stops"] = [
            str(path),
            f"--radius={classic_radius(stops)}",
            "--classic",
            "--skip-unreachable",
        ]
    largest = f"{max(STOPS):,} stops"
    if bench.only.search(name := f"{largest}, road matrix"):
        instances[name] = [*instances[largest], f"--matrix={_roads(bench.results / 'roads.csv')}"]
    return {name: arguments for name, arguments in instances.items() if bench.only.search(name)}


def _roads(path: Path) -> Path:
    if not path.exists():
        stops = classic_points(max(STOPS)).query("role != 'target'")
        xy = stops[["x", "y"]].to_numpy()
        detours = np.random.default_rng(0).uniform(1.1, 1.5, (len(xy), len(xy)))
        costs = (np.linalg.norm(xy[:, None] - xy, axis=2) * detours).round(1)
        pd.DataFrame(costs, index=stops["id"], columns=stops["id"]).to_csv(path)
    return path
