"""A result must outlive a disk that takes no more. Each command is a process that the system lets write no file."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ctpmip
from ctpmip._solver.compile import warm_up
from tests.processes import running

STOPS = 80


@pytest.fixture(autouse=True)
def ring():
    angles = np.arange(STOPS) * 2 * np.pi / STOPS
    lines = [f"s{stop},{100 * np.cos(angle)},{100 * np.sin(angle)}\n" for stop, angle in enumerate(angles)]
    Path("ring.csv").write_text("id,x,y\n" + "".join(lines))
    Path("start.txt").write_text("".join(f"s{stop}\n" for stop in range(STOPS)))


def command(words):
    return [sys.executable, "-m", "ctpmip", *words.split()]


def ended(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options):
    return subprocess.run(command(words), stdout=stdout, stderr=stderr, text=True, **options)


def whole_tours(text):
    """For each that is printed, whether it has every stop."""
    blocks = [part.split("\n\n")[0].split() for part in re.split(r"The whole .*:\n", text)[1:]]
    every_stop = {f"s{stop}" for stop in range(STOPS)}
    return [set(",".join(block).split(",")) == every_stop for block in blocks]


@pytest.mark.parametrize(
    ("words", "tours"),
    [
        ("solve ring.csv", 1),
        ("heuristic ring.csv --seeds 2", 1),
        ("check ring.csv start.txt", 1),
        ("sweep ring.csv --radius 0.1,0.2", 2),
        ("heuristic ring.csv --depot s0 --routes any --max-stops 3", 1),
    ],
)
def test_the_whole_tour_is_printed_when_no_output_is_saved(full_disk, words, tours):
    warm_up(stages=["fleet"] * ("--routes" in words))
    before = set(Path().iterdir())
    done = ended(f"{words} -o out.json -o out.csv", **full_disk)
    assert (done.returncode, done.stderr.count("Error: cannot write out."), set(Path().iterdir())) == (2, 2, before)
    assert whole_tours(done.stdout) == [True] * tours


def test_the_printed_tour_can_be_read_again(full_disk):
    Path("ring.csv").write_text(Path("ring.csv").read_text().replace("s7,", '"Mill, upper",'))
    Path("rescued.txt").write_text(ended("solve ring.csv -o out.json", **full_disk).stdout.splitlines()[-1])
    assert ctpmip.check(ctpmip.read("ring.csv"), "rescued.txt").heuristic_gap == 0


@pytest.mark.parametrize("flags", ["", "--json", "--quiet -o out.json"])
def test_standard_error_gets_the_result_when_standard_output_fails(full_disk, flags):
    with open("log", "w") as log:
        done = ended(f"solve ring.csv {flags}", stdout=log, **full_disk)
    assert (done.returncode, "Error: standard output: " in done.stderr, "optimal" in done.stderr) == (2, True, True)
    assert whole_tours(done.stderr) == [True]


def test_standard_error_gets_the_result_when_the_reader_has_left_and_no_output_is_saved(full_disk):
    reading, writing = os.pipe()
    os.close(reading)
    done = ended("solve ring.csv --json -o out.json", stdout=writing, **full_disk)
    os.close(writing)
    assert (done.returncode, whole_tours(done.stderr)) == (2, [True])


def test_json_is_the_whole_result_and_stays_alone(full_disk):
    done = ended("solve ring.csv --json -o out.json", **full_disk)
    assert (done.returncode, len(json.loads(done.stdout)["tour"]), whole_tours(done.stderr)) == (2, STOPS, [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(("output", "tours"), [("out.json", []), ("out.targets.csv", [True])])
def test_outputs_are_saved_though_a_log_is_full(output, tours):
    with open("/dev/full", "w") as full:
        assert whole_tours(ended(f"solve ring.csv -o {output}", stdout=full).stderr) == tours
        Path(output).unlink()
        assert ended(f"solve ring.csv --json -o {output}", stdout=full, stderr=full).returncode == 2
    assert Path(output).exists()


def test_a_verdict_goes_to_standard_error_when_standard_output_fails(full_disk):
    ctpmip.solve(ctpmip.read("ring.csv"), certificate="ring.proof")
    with open("log", "w") as log:
        done = ended("verify ring.csv ring.proof", stdout=log, **full_disk)
    assert (done.returncode, "the certificate holds" in done.stderr) == (2, True)


def test_a_row_that_a_study_cannot_save_is_printed():
    resource = pytest.importorskip("resource")
    ctpmip.study("clinic.csv", read_options={"radius": 5}, output="study.csv", workers=1)
    before = Path("study.csv").read_bytes()
    limit = (len(before), len(before))
    Path("ring.csv").write_text("id,x,y\n" + "".join(f"s{stop},{stop},0\n" for stop in range(STOPS)))
    done = ended("study ring.csv --workers 1", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    header, row = done.stderr.splitlines()[-2:]
    assert (done.returncode, Path("study.csv").read_bytes(), header) == (2, before, before.decode().splitlines()[0])
    assert [stop for stop in range(STOPS) if f'"s{stop}"' not in row] == []


@pytest.mark.parametrize("flags", ["", "--json --quiet"])
def test_a_checkpoint_that_cannot_be_saved_warns_while_the_run_goes_on(full_disk, flags):
    held = (
        "from ctpmip._cli import main; from ctpmip._tasks import running as r; find = r._find_tour; "
        "r._find_tour = lambda *arguments: (input(), find(*arguments))[1]; main()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    words = f"solve ring.csv --checkpoint saved {flags}".split()
    with running([sys.executable, "-c", held, *words], text=True, **pipes, **full_disk) as process:
        warning = process.stderr.readline()
        assert warning.startswith("Warning: the checkpoint was not saved: cannot write saved: ")
        out, err = process.communicate("\n")
    assert (process.returncode, err, warning.strip() in " ".join(out.split())) == (0, "", True)
