import io
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from rich.console import Console

from ctpmip._data import Places, Unreachable
from ctpmip._data.result import Result
from ctpmip._reports.display import bound_text, brief, number, percent, rounded_up
from ctpmip._reports.text import summary
from tests.reports import samples


def printed(result, *, encoding="utf-8", width=200):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="")
    Console(file=stream, width=width, color_system=None).print(summary(result))
    stream.seek(0)
    return stream.read()


def test_summary_gives_every_figure():
    assert printed(samples.triangle()).splitlines() == [
        "Status      optimal (proven)",
        "Length      12",
        "Bound       12",
        "Gap         0%",
        "Heuristic   14, 16.67% above the optimum",
        "Input       4 stops and 3 targets in the plane",
        "Size        4 stops (1 required), 3 targets",
        "Reduced to  3 stops (1 required), 2 targets",
        "Time        1.50 s (reduction 0.25, heuristic 0.50, root 0.75)",
        "Tour        3 stops: Yard, Bridge, Church",
        "Skipped     1 target that no stop covers",
        "            far needs radius 10, from stop B",
        "Note        A remark.",
    ]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"bound": 10.0}, ["feasible (stopped: time limit)", "16.67% above the best tour, 40.00% above the bound"]),
        ({"bound": 11.9999999}, ["11.9999\n", "<0.01%"]),
        ({"bound": 0.0}, ["100.00%"]),
        ({"bound": None}, ["a shorter tour may exist"]),
        ({"length": 2 / 3, "bound": 2 / 3}, ["0.666667", "equals the length"]),
    ],
)
def test_an_open_gap_is_told_truthfully(changes, expected):
    text = printed(replace(samples.triangle(), status="feasible", stop_reason="time limit", **changes))
    assert [part for part in expected if part not in text] == []


def test_results_without_a_tour():
    assert printed(Result(status="unknown", stop_reason="interrupt")) == "Status  unknown (stopped: interrupt)\n"
    assert "far needs radius 111196 m, from stop A" in printed(samples.infeasible())


def test_targets_that_the_messages_name_are_not_listed_again():
    assert printed(replace(samples.infeasible(), messages=("No stop covers target far.",))).count("far") == 1


def test_many_unreachable_targets_are_shortened_to_the_farthest():
    targets = tuple(Unreachable(f"t{index}", "A", index) for index in range(100))
    lines = printed(Result(status="infeasible", stop_reason="proof", unreachable=targets)).splitlines()
    assert [line.strip() for line in (lines[1], lines[2], lines[-1])] == [
        "Unreachable  100 targets that no stop covers",
        "t99 needs radius 99, from stop A",
        "and 95 more",
    ]


def test_a_tour_shows_the_names_that_the_input_has():
    result = samples.triangle()
    stops = Places(result.instance.stops.ids, columns={"Stop name": ("Vaduz, Post", "", "Dam", "unused")})
    assert "3 stops: Vaduz, Post; B; Dam\n" in printed(replace(result, instance=replace(result.instance, stops=stops)))


def test_the_input_line_is_split_into_its_clauses():
    result = samples.triangle()
    instance = replace(result.instance, description="TSP: 4 stops; travel by roads; columns id, x")
    lines = printed(replace(result, instance=instance)).splitlines()[5:9]
    assert lines == ["Input       TSP", *(" " * 12 + line for line in ("4 stops", "travel by roads", "columns id, x"))]


@pytest.mark.parametrize(
    ("value", "unit", "length", "bound"),
    [
        (125536.936, "m", "125.5 km", "125.5 km"),
        (29759.9, "m", "29.76 km", "29.75 km"),
        (850.26, "m", "850.3 m", "850.2 m"),
        (8625.9, "s", "2 h 23 min 46 s", "2 h 23 min 45 s"),
        (3120, "s", "52 min", "52 min"),
        (5362.746, "", "5362.75", "5362.74"),
        (18660188, "", "18660188", "18660188"),
    ],
)
def test_lengths_have_sensible_digits_and_bounds_round_down(value, unit, length, bound):
    assert (brief(value, unit), bound_text(value, None, unit)) == (length, bound)


def test_a_long_tour_is_shortened_and_wrapped():
    text = printed(Result(status="feasible", stop_reason="time limit", tour=tuple(range(500))), width=40)
    shown = [*map(str, range(30)), "...", "465", "more", "...", *map(str, range(495, 500))]
    assert text.split("stops:")[1].replace(",", "").split() == shown
    assert all(len(line) <= 40 and line == line.rstrip() for line in text.splitlines())


def test_ids_are_neither_markup_nor_terminal_commands():
    text = printed(samples.hostile())
    assert ", ".join(samples.HOSTILE[::-1]) in text
    assert r"<i>\x07\x1b[2J" in text


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_that_lacks_a_letter_gets_its_escape(encoding):
    assert r"\u6771\u4eac" in printed(samples.hostile(), encoding=encoding)


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (12780.0, "12780"), (0.1 + 0.2, "0.3"), (125536.9364, "125536.936"), (1.5e-7, "0.00000015")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_directed_rounding_never_crosses_the_value():
    for value in 10 ** np.random.default_rng(0).uniform(-12, 40, 500):
        assert Decimal(bound_text(value, None)) <= Decimal(str(value)) <= Decimal(rounded_up(value))
        assert percent(value) not in ("0%", "0.00%")


def test_importing_the_summary_loads_nothing_heavy():
    code = "import sys, ctpmip._reports.text; print({'pandas', 'matplotlib', 'scipy', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
