import math

import pytest

from ctpmip._tasks.study.columns import COLUMNS
from ctpmip._tasks.study.profile import profile_picture, time_ratios
from ctpmip._tasks.study.render import latex, markdown, summary_lines
from ctpmip._tasks.study.runner import _table
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.summary import contradictions, improvements, summarize, variants

PROOF = {"status": "optimal", "stop_reason": "proof", "length": 10.0, "bound": 10.0, "gap": 0.0, "seconds": 1.0}
TIME_OUT = {"status": "feasible", "stop_reason": "time limit", "length": 10.0, "bound": 9.0, "gap": 0.1, "seconds": 9.0}


def table(*rows):
    plain = dict.fromkeys(COLUMNS) | Settings("flow", time_limit=7.0).cells() | {"instance": "a"}
    return _table([plain | {"objective": row.get("length"), "sense": "min"} | row for row in rows])


def test_time_outs_and_failures_count_at_the_limit():
    rows = table(PROOF, TIME_OUT, {"status": "crashed", "seconds": 0.1}, PROOF | {"method": "cut", "seconds": 3.0})
    summary = summarize(rows)
    assert summary.index.tolist() == ["flow", "cut"]
    flow = summary.loc["flow"]
    assert (flow["runs"], flow["solved"], flow["failed"], flow["mean_gap"], flow["max_gap"]) == (3, 1, 1, 0.05, 0.1)
    assert summary["seconds"].tolist() == pytest.approx([(2 * 8 * 8) ** (1 / 3) - 1, 3])
    assert list(summary_lines(rows)[0]) == ["Method", "Runs", "Solved", "Failed", "Time", "Mean gap", "Max gap"]


def test_a_variant_names_only_what_varies_within_its_method():
    rows = table({"search": "paper"}, {"seed": 1}, {"method": "cut", "threads": 2}, {"method": "cut", "threads": 2})
    assert variants(rows).tolist() == ["flow search=paper", "flow search=fast", "cut", "cut"]


def test_a_bound_above_another_runs_tour_is_a_contradiction():
    shorter = {"method": "heuristic", "status": "feasible", "length": 9.5}
    assert contradictions(table(PROOF, TIME_OUT, shorter)) == [
        "a (flow, seed 0): optimal, length 10, bound 10, but another run has a tour of length 9.5"
    ]
    assert contradictions(table(PROOF, shorter | {"instance_options": "radius=3"})) == []


def test_a_maximum_is_contradicted_by_a_higher_tour():
    most = {"sense": "max", "length": 3.0, "objective": 10.0}
    assert contradictions(table(PROOF | most, TIME_OUT | most | {"objective": 9.0, "bound": 11.0})) == []
    assert contradictions(table(PROOF | most, TIME_OUT | most | {"objective": 10.5, "bound": 11.0})) == [
        "a (flow, seed 0): optimal, objective 10, bound 10, but another run has a tour of objective 10.5"
    ]


def test_only_the_best_improvement_of_an_instance_is_listed():
    better = TIME_OUT | {"known": 12.0, "known_verdict": "improves"}
    assert improvements(table(better, better | {"seed": 1, "length": 9.5})) == [
        "a (flow, seed 1): length 9.5, against 12"
    ]


def test_contradictions_are_shown_in_every_format_and_names_stay_text():
    known = {"instance": "<b>_50%|", "known": 11.0, "known_kind": "optimal", "known_verdict": "contradicts"}
    rows = table(PROOF | known)
    assert "**CONTRADICTIONS**\n\n- \\<b>\\_50%\\| (flow, seed 0): optimal, length 10" in markdown(rows)
    assert r"\textbf{Contradiction: \textless{}b\textgreater{}\_50\%|" in latex(rows)
    assert r"flow & 1 & 1 & 1.00 & 0.00\% & 0.00\% & 0/1 \\" in latex(rows)


def test_the_profile_compares_proofs_of_the_same_instance():
    cut = {"method": "cut"}
    rows = table(PROOF, PROOF | cut | {"seconds": 4.0}, TIME_OUT | {"instance": "b"}, PROOF | cut | {"instance": "b"})
    assert time_ratios(rows).tolist() == pytest.approx([1, 4, math.nan, 1], nan_ok=True)
    assert b"<svg" in profile_picture(table(TIME_OUT), "svg")  # even with no proof at all
