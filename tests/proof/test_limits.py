"""A small file cannot cost the checker much time or memory, and holds nothing that the format does not name."""

import gzip
import json
import os
import threading
import tracemalloc
from itertools import combinations

import numpy as np
import pytest

import ctpmip
from ctpmip._proof import bounds
from ctpmip._proof.cuts import _apart
from tests.cases import CASES
from tests.inputs.readers import SAVED
from tests.proof.lines import header, read_lines, write_lines

COSTS = [[0 if i == j else 10 + abs(i - j) for j in range(5)] for i in range(5)]
HEADER = header(status="unknown", limit=46, skipped=[4], directed=False)
BRANCH, LEAF, ONCE = ["branch", [0], 0], ["leaf"], ["once", []]


def five():
    return ctpmip.Instance.from_matrix(COSTS, cover_sets=[[0], [1], [2], [3]], depot=0)


def step(cuts, size=5):
    return ["bound", 0, [0] * size, [], cuts, [0] * len(cuts), 0, 0, 0]


def comb(teeth):
    return ["comb", [0], [], [[0, 4]] * teeth]


def text_of(*lines):
    return "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)


def packed(tmp_path, text):
    (path := tmp_path / "a.proof").write_bytes(gzip.compress(text if isinstance(text, bytes) else text.encode()))
    return path


OVERSIZED = {
    "a long line": (lambda: " " * 20 * 2**20, r"line 2: over 16 MiB in a line"),
    "padding": (lambda: (" " * 2**19 + text_of(ONCE)) * 40, r"line \d\d?: over [\d,]+ bytes of text, the limit for a"),
    "unused cuts": (lambda: text_of(ONCE) * 500_000, r"line 1\d{4}: over 1\d,\d+ lines"),
    "repeated steps": (lambda: text_of(step([])) * 9000, r"line 1\d{3}: over 1,\d+ steps"),
    "many teeth": (lambda: text_of(comb(7999), step([0])), "line 2: a comb has 7,999 teeth, and the limit is 1,000"),
    "large teeth": (
        lambda: text_of(["comb", [], [[*range(99)]] * 999, []]),
        "line 2: a comb's teeth hold 98,901 stops",
    ),
    "one cut often": (lambda: text_of(comb(999), step([0] * 100_000)), "line 3: a step lists the cut 0 100,000 times"),
    "one cut five times": (lambda: text_of(ONCE, step([0] * 5)), "the cut 0 5 times, and the limit is 4"),
    "many cuts": (lambda: text_of(step([*range(100_001)])), "line 2: a step lists 100,001 cuts"),
    "nesting": (lambda: "[" * 10**6, "line 2: the certificate is damaged"),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_what_is_too_large_is_refused_at_its_line(tmp_path, name):
    text, cause = OVERSIZED[name]
    with pytest.raises(ctpmip.InputError, match=cause):
        ctpmip.verify(five(), packed(tmp_path, text_of(HEADER) + text()))


def test_a_tree_below_a_closed_node_counts_too(tmp_path):
    path = packed(tmp_path, text_of(HEADER | {"limit": -1}) + text_of(BRANCH, LEAF) * 99_000)
    with pytest.raises(ctpmip.InputError, match=r"line 1\d{4}: over [\d,]+ lines"):
        ctpmip.verify(five(), path)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([["branch", [2**61], 0]], "Line 2 fails: a stop is repeated or unknown."),
        ([["bound", 2**61, *step([])[2:]]], "Line 2 fails: its duals do not fit the edges."),
        ([step([2**61])], "Line 2 fails: it uses a cut that is not there."),
        ([BRANCH] * 5000, "Line 1001 fails: the tree is deeper than 1,000."),
        ([comb(999), step([0] * 4)], "Line 3 fails: the file ends, and a leaf is missing."),
    ],
)
def test_large_numbers_and_sizes_at_the_limits_get_a_verdict(tmp_path, lines, cause):
    assert ctpmip.verify(five(), packed(tmp_path, text_of(HEADER, *lines))).problems[0] == cause


def test_a_step_does_not_hold_all_its_rows_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(bounds, "_KEPT", 10**5)
    monkeypatch.setattr(bounds, "_BATCH", 10**4)
    instance = ctpmip.Instance.from_matrix(1 - np.eye(200), required=range(200))
    cuts = [["subtour", [*range(100)], None, None]] * 300  # 20,000 arcs cross each: 96 MB in all
    path = write_lines(tmp_path / "a.proof", [header(), *cuts, step([*range(300)], 200)])
    tracemalloc.start()
    try:
        verdict, (_, peak) = ctpmip.verify(instance, path), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert verdict.problems[0] == "Line 302 fails: the file ends, and a leaf is missing."
    assert peak < 30e6


def test_rows_that_are_added_in_batches_give_the_same_bound(monkeypatch):
    monkeypatch.setattr(bounds, "_KEPT", 100)
    monkeypatch.setattr(bounds, "_BATCH", 50)
    assert ctpmip.verify(ctpmip.read(CASES / "branchy.json"), SAVED / "certificate-v1.proof").bound == 86


def test_teeth_are_apart_just_if_each_two_are():
    rng, seen = np.random.default_rng(0), []
    for _ in range(300):
        teeth = [[frozenset(rng.integers(low, low + 7, 2).tolist()) for low in (0, 7)] for _ in range(3)]
        seen.append(all(p.isdisjoint(r) or q.isdisjoint(s) for (p, q), (r, s) in combinations(teeth, 2)))
        assert _apart(teeth) == seen[-1]
    assert 50 < sum(seen) < 250


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_a_pipe_has_the_size_of_what_came_through_it(tmp_path):
    lines = read_lines(SAVED / "certificate-v1.proof")
    first_step = next(place for place, line in enumerate(lines[1:], 1) if line[0] == "eliminate")
    unused = [["once", [number * 7919 % 10007]] for number in range(11_000)]
    data = gzip.compress(text_of(*lines[:first_step], *unused, *lines[first_step:]).encode())
    os.mkfifo(pipe := tmp_path / "pipe")
    (writer := threading.Thread(target=pipe.write_bytes, args=[data])).start()
    assert ctpmip.verify(ctpmip.read(CASES / "branchy.json"), pipe).bound == 86
    writer.join()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (text_of(HEADER | {"note": "checked"}), "line 1: the header has the unknown key 'note'"),
        (text_of(HEADER).replace("{", '{"limit":99,'), "is no certificate"),
        (text_of(HEADER | {"format_version": True}), "is no certificate"),
        (text_of(HEADER | {"format_version": 0}), "is no certificate"),
        (text_of(HEADER).encode("utf-16-be"), "is no certificate"),
        (text_of(HEADER, {"leaf": 0}), "line 2: the certificate is damaged"),
        (text_of(HEADER, ["leaf", "checked"]), "line 2: the certificate is damaged"),
    ],
)
def test_what_the_format_does_not_name_is_refused(tmp_path, text, cause):
    with pytest.raises(ctpmip.InputError, match=cause):
        ctpmip.verify(five(), packed(tmp_path, text))


def test_lines_that_have_no_part_in_the_proof_do_not_change_the_verdict(tmp_path):
    closed = HEADER | {"limit": 1}
    idle = [["once", [0, 1]], step([0]), BRANCH, LEAF, LEAF]  # the cut is false
    verdicts = [ctpmip.verify(five(), packed(tmp_path, text_of(closed, *lines))) for lines in ([LEAF], idle)]
    assert [(verdict.valid, verdict.bound) for verdict in verdicts] == [(True, 1)] * 2
