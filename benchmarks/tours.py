"""``python -m benchmarks.tours INSTANCES``: keep the best csp-large tours that any run has found."""

import math
import shutil
from collections.abc import Sequence
from pathlib import Path

from benchmarks.bench import INSTANCES, RESULTS, ROOT, public_case, public_manifest, run_command
from ctpmip._base.option import option
from ctpmip._data import Id, Instance
from ctpmip._data.checker import check_tour
from ctpmip._data.result import Result
from ctpmip._inputs import read_tour
from ctpmip._proof.verifying import verify
from ctpmip._reports import save
from ctpmip._tasks.study.journal import is_journal, parse_journal

TOURS = ROOT / "data" / "tours"
LARGEST_PROOF = 1_000_000  # bytes


def main(
    instances: Path = INSTANCES,
    results: Path = option(
        RESULTS, "Options", "Every study in this folder, or below it, is searched.", "FOLDER", kind=Path
    ),
    tours: Path = option(TOURS, "Options", "The folder of TSPLIB tours.", "FOLDER", kind=Path),
) -> None:
    """Save each csp-large instance's shortest tour if it beats the one saved before, and any small certificate."""
    tables = [path for path in sorted(results.rglob("*.csv")) if is_journal(path)]
    rows = [row for path in tables for row in parse_journal(path.read_bytes(), path) if row["tour"]]
    for entry in public_manifest(instances):
        file = Path(entry.file)
        found = [row["tour"] for row in rows if Path(row["instance"]).name == file.name]
        if file.parent.name == "csp-large" and found:
            path = tours / f"{file.name.partition('.')[0]}.tour"
            instance = public_case(instances, entry).parcel.read()
            print(f"{path.name}: {keep_best(instance, found, path)}")
            for proof in results.rglob(f"{path.stem}.proof"):
                if proof.stat().st_size <= LARGEST_PROOF and verify(instance, proof).status == "optimal":
                    shutil.copyfile(proof, path.with_suffix(".proof"))


def keep_best(instance: Instance, found: Sequence[tuple[Id, ...]], path: Path) -> str:
    """Returns what was done."""
    best = min(found, key=lambda tour: _length(instance, tour))
    length = _length(instance, best)
    saved = _length(instance, read_tour(path)) if path.exists() else math.inf
    if length >= saved:
        return f"kept {saved:.10g}" if path.exists() else "no valid tour"
    path.parent.mkdir(parents=True, exist_ok=True)
    save(Result(status="feasible", stop_reason="time limit", tour=best, length=length, instance=instance), path)
    return f"saved {length:.10g}"


def _length(instance: Instance, tour: Sequence[Id]) -> float:
    """Infinite for an invalid tour."""
    verdict = check_tour(instance, tour)
    return math.inf if verdict.problems or verdict.length is None else verdict.length


if __name__ == "__main__":
    run_command(main)
