"""Each option is declared once. The public functions spell the options out, so they are held to the declarations."""

import inspect
from dataclasses import dataclass

import pytest

import ctpmip
from ctpmip._base.option import option
from ctpmip._base.options import HeuristicOptions, InstanceOptions, ProblemOptions, RunOptions, SolveOptions
from ctpmip._tasks.study.runs import Settings


@pytest.mark.parametrize(
    ("function", "group", "without"),
    [
        (ctpmip.read, InstanceOptions, ""),
        (ctpmip.Instance.from_points, ProblemOptions, "skip_missing"),
        (ctpmip.Instance.from_table, ProblemOptions, ""),
        (ctpmip.Instance.from_matrix, ProblemOptions, "radius nearest classic rounding reach skip_missing crs"),
        (ctpmip.solve, SolveOptions, ""),
        (ctpmip.check, SolveOptions, ""),
        (ctpmip.sweep, SolveOptions, ""),
        (ctpmip.score, SolveOptions, "seed"),
        (ctpmip.heuristic, HeuristicOptions, ""),
        (ctpmip.study, RunOptions, "method search seed"),
    ],
)
def test_a_public_function_has_each_option_with_its_default(function, group, without):
    defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    declared = {name: value for name, value in group().keywords().items() if name not in without.split()}
    assert {name: defaults.get(name, "absent") for name in declared} == declared


def test_a_new_run_option_changes_the_key_of_a_study_only_where_it_is_set():
    @dataclass(frozen=True)
    class Later(Settings):
        polish: bool = option(False, "Run", "A later option.", kind=bool)

    assert list(Later().cells().items()) == list(Settings().cells().items())
    assert Later(polish=True).cells() == Settings().cells() | {"polish": True}
