"""Against the last release, on instances that no setting was chosen on. It is installed beside the results."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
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
    bench = replace(bench, instances=bench.instances.resolve(), results=bench.results.resolve())
    programs = {"release": (_installed(bench.results / "release"), "-I", "cut"), "now": (sys.executable, "-P", "auto")}

    def both(*arguments: object) -> list[Any]:
        commands = (
            [python, imports, "-m", "ctpmip", *map(str, arguments), "--method", method, "--json"]
            for python, imports, method in programs.values()
        )
        return list(map(_printed, commands))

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
        if not (link := bench.results / folder).exists():
            link.symlink_to(bench.instances / folder)
        head, *rows = (bench.instances / "values.csv").read_text().splitlines()
        manifest = bench.results / f"release-{folder}.csv"
        manifest.write_text("\n".join([head, *(row for row in rows if row.startswith(f"{folder}/"))]))
        times = [next(iter(each["summary"].values()))["seconds"] for each in both("study", manifest, "--workers=1")]
        line = {name: f"{seconds:.3f} s" for name, seconds in zip(programs, times, strict=True)}
        yield Section(folder, [[line]], [at_most("time, of the release's,", times[1] / times[0], 1, ".0%")])


def _printed(command: list[Any]) -> Any:
    """In a folder of its own, since a study would resume from the table of the last."""
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(subprocess.run(command, capture_output=True, check=True, cwd=folder).stdout)


def _ratio(pairs: list[tuple[float, float]]) -> float:
    return sum(new for _, new in pairs) / sum(old for old, _ in pairs) if pairs else float("nan")


def _installed(folder: Path) -> Path:
    if not folder.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run(
            [folder / "bin" / "python", "-Im", "pip", "install", "-q", f"git+{ROOT.as_uri()}@{RELEASE}"], check=True
        )
    return folder / "bin" / "python"
