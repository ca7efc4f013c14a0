"""Against the last release, on instances that no setting was chosen on. It is installed beside the results."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.bench import ROOT, Bench
from benchmarks.report import Section, Target, at_most
from ctpmip._inputs.generate import generate

RELEASE = "208ca3f"
UNSEEN = {
    "tsplib/a280.tsp": "--nearest 4",
    "tsplib/lin318.tsp": "--nearest 2",
    "tsplib/pcb442.tsp": "--nearest 8",
    "gtsp-large/107att532.gtsp.gz": "",
    "gtsp-large/132d657.gtsp.gz": "",
    "uniform-350.csv": "--nearest 5",
    "uniform-550.csv": "--nearest 6",
}


def release(bench: Bench) -> Iterator[Section]:
    """The release gets its quicker method, which was not its default."""
    programs = {
        "release": (_installed(bench.results / "release"), "--method=cut"),
        "now": (sys.executable, "--method=auto"),
    }

    def both(*arguments: object) -> list[Any]:
        commands = (
            [python, "-P", "-m", "ctpmip", *map(str, arguments), method, "--json"]
            for python, method in programs.values()
        )
        return [json.loads(subprocess.run(command, capture_output=True, check=True).stdout) for command in commands]

    lines, proofs, gaps = [], [], []
    for name, options in ((name, options) for name, options in UNSEEN.items() if bench.only.search(name)):
        path = (bench.instances if "/" in name else bench.results) / name
        if "/" not in name:
            size = int(path.stem.partition("-")[2])
            generate(required=0, optional=0, targets=size, seed=size).to_csv(path, index=False)
        old, new = both("solve", path, *options.split(), "--threads=2", f"--time-limit={bench.time_limit or 60}")
        cells = (f"{each['gap']:.2%}" if each["gap"] else f"{each['seconds']['total']:.1f} s" for each in (old, new))
        lines.append({"Instance": f"{name} {options}", **dict(zip(programs, cells, strict=True))})
        if old["gap"]:
            gaps.append((old["gap"], new["gap"]))
        if old["seconds"]["total"] >= 10 and not (old["gap"] and new["gap"]):
            proofs.append((old["seconds"]["total"], new["seconds"]["total"]))
    if lines:
        speed, share = 1 / _ratio(proofs), _ratio(gaps)
        faster = Target("proofs of 10 s or more 3 times as fast", f"at least {speed:.1f} times", speed >= 3)
        yield Section(
            "Time to a proof, or the gap at 60 s",
            [lines],
            [faster, at_most("gaps, of the release's,", share, 0.5, ".0%")],
        )
    for folder in filter(bench.only.search, ("table1", "ctp", "csp")):
        manifest = bench.results / f"release-{folder}.csv"
        rows = [
            row for row in (bench.instances / "values.csv").read_text().splitlines() if row.startswith(f"{folder}/")
        ]
        manifest.write_text(
            "\n".join(["file,options,value,kind,source", *(f"{bench.instances.resolve()}/{row}" for row in rows)])
        )
        times = [
            next(iter(each["summary"].values()))["seconds"]
            for each in both("study", manifest, "--workers=1", "--seeds=3")
        ]
        line = {name: f"{seconds:.3f} s" for name, seconds in zip(programs, times, strict=True)}
        yield Section(
            f"{folder}, three seeds", [[line]], [at_most("time, of the release's,", times[1] / times[0], 1, ".0%")]
        )


def _ratio(pairs: list[tuple[float, float]]) -> float:
    return sum(new for _, new in pairs) / sum(old for old, _ in pairs) if pairs else float("nan")


def _installed(folder: Path) -> Path:
    if not folder.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "-q", f"git+{ROOT.as_uri()}@{RELEASE}"], check=True)
    return folder / "bin" / "python"
