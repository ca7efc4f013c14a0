"""However a certificate or its instance is altered, the checker accepts no bound beyond the true optimum."""

import copy
import gzip
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import ctpmip
from ctpmip._base.arrays import Sets
from ctpmip._proof.cuts import Cuts
from ctpmip._proof.reading import Fails, digest
from ctpmip._proof.suspects import Suspects
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp import elimination
from ctpmip._solver.lp.cut import make_cut
from ctpmip._tasks import running
from tests.brute import random_instance
from tests.proof.lines import read_lines, write_lines
from tests.ruled import all_routes, best_objective, ruled_instance
from tests.solver.unaided import branchy

STEPS = ("bound", "eliminate", "ray")


@pytest.fixture(autouse=True)
def _unaided(monkeypatch):
    monkeypatch.setattr(running, "_find_tour", lambda *_: None)


def is_false(verdict, instance, optimum):
    if not verdict.valid or optimum is None:
        return False
    return verdict.bound is None or (verdict.bound - optimum) * (-1 if instance.rules.most else 1) > 1e-12 * optimum


def altered(value, rng):
    """With one number changed, or one entry of a list dropped, somewhere within."""
    if isinstance(value, list) and value:
        place = rng.integers(len(value))
        middle = [] if rng.random() < 0.2 else [altered(value[place], rng)]
        return [*value[:place], *middle, *value[place + 1 :]]
    if isinstance(value, int | float):
        return [0, value + 1, 2 * value, -value, int(rng.integers(7))][rng.integers(5)]
    return [[int(rng.integers(7))], ["stop", int(rng.integers(7))], ["target", 0]][rng.integers(3)]


def forgeries(lines, rng):
    """Each with the name of the part that was altered."""
    for place in rng.permutation(range(1, len(lines)))[:8].tolist():
        kind, *parts = lines[place]
        yield "missing " + kind, [*lines[:place], *lines[place + 1 :]]
        if parts:
            part = rng.integers(len(parts))
            parts[part] = altered(parts[part], rng)
            name = "dual" if kind in STEPS else "witness" if kind == "subtour" and part else kind
            yield name, [*lines[:place], [kind, *parts], *lines[place + 1 :]]
    for key in ("skipped", "through"):
        yield key, [lines[0] | {key: sorted({*lines[0][key], int(rng.integers(6))})}, *lines[1:]]
    yield "step", [lines[0] | {"step": 2 * lines[0]["step"] + 1}, *lines[1:]]
    yield "directed", [lines[0] | {"directed": not lines[0]["directed"]}, *lines[1:]]


def small_cases(path):
    for seed in range(168):
        instance = ruled_instance(seed, (5, 6)) if seed % 5 > 1 else random_instance(seed, (6, 6))
        result = ctpmip.solve(instance, certificate=path)
        if result.tour is not None and len(lines := read_lines(path)) > 3:
            yield instance, result.objective, lines, np.random.default_rng(seed)


def test_no_altered_step_proves_a_false_bound(tmp_path):
    path, refused = tmp_path / "a.proof", Counter()
    for instance, optimum, lines, rng in small_cases(path):
        value = Suspects(instance, lines[0]).bound
        overclaimed = [lines[0] | {"limit": float(value) * (1 + 1e-8), "tour": None, "status": "unknown"}, *lines[1:]]
        assert not ctpmip.verify(instance, write_lines(path, overclaimed)).valid
        for name, forged in forgeries(copy.deepcopy(overclaimed if rng.random() < 0.7 else lines), rng):
            try:
                verdict = ctpmip.verify(instance, write_lines(path, forged))
            except ctpmip.InputError:
                continue
            assert not is_false(verdict, instance, optimum), forged
            refused[name] += not verdict.valid
    names = ("dual", "subtour", "witness", "missing eliminate", "missing leaf", "skipped", "step")
    assert min(refused[name] for name in names) >= 5, refused


def test_no_altered_instance_gets_a_false_bound_even_with_its_digest(tmp_path):
    path, bettered = tmp_path / "a.proof", Counter()
    for instance, optimum, lines, rng in small_cases(path):
        (i, j), costs, cover = rng.permutation(len(instance.stops))[:2], instance.costs.copy(), list(instance.cover)
        costs[i, j] = 0
        costs[j, i] *= lines[0]["directed"] if costs[j, i] < math.inf else 1
        others = {"cost": replace(instance, costs=costs)}
        if cover and not instance.exactly_one:
            cover[j % len(cover)] = np.append(cover[j % len(cover)], rng.integers(len(costs), size=2))
            others["cover"] = replace(instance, cover=Sets.of(cover))
        for name, other in others.items():
            header = lines[0] | {"instance": digest(other), "tour": None, "status": "unknown"}
            verdict, best = ctpmip.verify(other, write_lines(path, [header, *lines[1:]])), best_objective(other)
            assert not is_false(verdict, other, best)
            bettered[name] += best != pytest.approx(optimum)
    assert min(bettered.values()) >= 5, bettered


def test_every_cut_that_the_checker_takes_holds_for_every_suspect():
    taken = Counter()
    for seed in range(72):
        instance, rng = (
            ruled_instance(seed, (6, 6)) if seed % 5 else random_instance(seed, (7, 7), "tsp"),
            np.random.default_rng(seed),
        )
        routes = list(all_routes(instance))
        if not routes:
            continue
        flip = Suspects(instance, header := {"limit": None, "step": 0, "skipped": [], "directed": True}).total
        values = [flip - each.objectives.astype(object) if instance.rules.most else each.objectives for each in routes]
        limit = float(np.quantile(np.concatenate(values).astype(float), rng.random()))
        suspects = Suspects(instance, header | {"limit": limit})
        cuts, size, found = Cuts(suspects), suspects.size, []
        for each, value in zip(routes, values, strict=True):
            orders = np.pad(each.orders[value < limit], ((0, 0), (0, int(not each.closed))), constant_values=size - 1)
            found += (
                [(orders, suspects.visits(orders[0]) < suspects.times)] if orders.size and orders.shape[1] > 2 else []
            )

        def stops(least=0, most=size, rng=rng, size=size):
            return rng.permutation(size)[: rng.integers(least, most + 1)].tolist()

        def witness(rng=rng, size=size):
            return [None, ["stop", int(rng.integers(size))], ["target", int(rng.integers(3))]][rng.integers(3)]

        for _ in range(60 if found else 0):
            handle, sets = rng.permutation(size).tolist(), int(rng.integers(4))
            teeth = [[handle[k], handle[3 + k]] if rng.random() < 0.8 else stops(2, 2) for k in range(3)]
            for kind, *parts in (
                ["subtour", stops(), witness(), witness()],
                ["cover", stops(), int(rng.integers(1, 3)), [None, 0, 1][rng.integers(3)]],
                ["once", stops(2, 3)],
                ["comb", handle[:3], [sorted({*tooth, *stops(0, 1)}) for tooth in teeth[:sets]], teeth[sets:]],
                ["tour", stops(3)],
            ):
                try:
                    row = cuts.row(kind, *parts)
                except Fails:
                    continue
                taken[kind] += 1
                for orders, missed in found:
                    total = np.zeros(len(orders), int)
                    for weight, side in row.terms:
                        inside = np.isin(orders, [] if isinstance(side, int) else list(side))
                        crossings = (inside != np.roll(inside, 1, axis=1)).sum(axis=1)
                        total += weight * (2 * missed[side] if isinstance(side, int) else crossings)
                    assert total.min() >= row.least, (seed, kind, parts)
    assert min(taken[kind] for kind in ("subtour", "cover", "once", "comb", "tour")) >= 20, taken


def test_a_tree_must_have_every_leaf_and_even_branches(tmp_path):
    ctpmip.solve(branchy(), certificate=(path := tmp_path / "a.proof"))
    lines = read_lines(path)
    leaves, branches = ([k for k, line in enumerate(lines[1:], 1) if line[0] == kind] for kind in ("leaf", "branch"))
    assert len(leaves) > 2
    for place in leaves:
        assert not ctpmip.verify(branchy(), write_lines(path, [*lines[:place], *lines[place + 1 :]])).valid
    lines[branches[0]][2] += 1
    assert ctpmip.verify(branchy(), write_lines(path, lines)).problems == (
        f"Line {branches[0] + 1} fails: the branch is not at an even number.",
    )


@pytest.mark.parametrize("fault", ["cut", "elimination"])
def test_a_fault_in_the_solver_is_caught(tmp_path, monkeypatch, fault):
    instance, path = branchy(), tmp_path / "a.proof"
    best = ctpmip.solve(instance)
    shunned = next(stop for stop in range(24) if stop not in best.tour)
    separate, survivors = Separator.separate, elimination.survivors

    def with_a_false_cut(self, *arguments, **options):
        return [*separate(self, *arguments, **options), make_cut(2, [(1, [shunned])])]

    def without_a_good_stop(*arguments):
        stops, tails, heads = survivors(*arguments)
        kept = (tails != best.tour[0]) & (heads != best.tour[0])
        return stops, tails[kept], heads[kept]

    if fault == "cut":
        monkeypatch.setattr(Separator, "separate", with_a_false_cut)
    else:
        monkeypatch.setattr(elimination, "survivors", without_a_good_stop)
    result = ctpmip.solve(instance, certificate=path, reduction="none")
    assert (result.status, result.length > best.length) == ("optimal", True)
    (problem,) = ctpmip.verify(instance, path).problems
    assert ("visits both sides" if fault == "cut" else "do not give the bound") in problem
    assert result.messages[-1] == f"Warning: the certificate is refused by `ctpmip verify`. {problem}"


def test_any_file_gets_a_verdict_or_a_clear_error(tmp_path):
    instance, path, rng = branchy(0), tmp_path / "a.proof", np.random.default_rng(0)
    optimum = ctpmip.solve(instance, certificate=path).length
    packed, lines, outcomes = path.read_bytes(), read_lines(path), Counter()
    text = gzip.decompress(packed)
    odd = [
        None,
        True,
        -1,
        2**61,
        -(2**62),
        10**400,
        1e299,
        5e-324,
        math.nan,
        "x",
        [],
        [[]],
        {},
        ["target"],
        ["target", 2**61],
    ]
    for trial in range(720):
        place, forged = int(rng.integers(len(text))), copy.deepcopy(lines)
        line = forged[0 if trial % 6 == 2 else rng.integers(len(lines))]
        while (
            isinstance(
                line[key := list(line)[rng.integers(len(line))] if isinstance(line, dict) else rng.integers(len(line))],
                list,
            )
            and line[key]
            and rng.random() < 0.6
        ):
            line = line[key]
        line[key] = odd[rng.integers(len(odd))]
        if trial % 6 > 1:
            write_lines(path, forged)
        else:
            changed = text[:place] + rng.bytes(1) + text[place + 1 :]
            path.write_bytes(gzip.compress(changed, 1) if trial % 6 else packed[: place % len(packed)])
        try:
            verdict = ctpmip.verify(instance, path)
        except ctpmip.InputError as error:
            assert str(path) in str(error)  # noqa: PT017
            outcomes["unread"] += 1
        else:
            assert not is_false(verdict, instance, optimum)
            outcomes[verdict.valid] += 1
    assert min(outcomes["unread"], outcomes[False]) > 20


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [("limits.MAX_LINE", 99, "16 MiB"), ("limits.MAX_BYTES", 999, "4 GiB"), ("reading.VERSION", 0, "upgrade")],
)
def test_the_limits_of_the_format(tmp_path, monkeypatch, name, value, cause):
    ctpmip.solve(branchy(0), certificate=(path := tmp_path / "a.proof"))
    monkeypatch.setattr(f"ctpmip._proof.{name}", value)
    with pytest.raises(ctpmip.InputError, match=cause):
        ctpmip.verify(branchy(0), path)


def test_numbers_of_any_size_overflow_no_sum(tmp_path):
    path, seen = tmp_path / "a.proof", Counter()
    wholes, prices = [0, 1, -1, 2**31, 2**61, 2**62 - 1, -(2**62)], [0, 0, 5e-324, 1e-20, 1, 1e20, 1e299]
    for instance, optimum, lines, rng in small_cases(path):
        false = float(Suspects(instance, lines[0]).bound) * (1 + 1e-8)
        for _ in range(12):
            first, *rest = copy.deepcopy(lines)
            first |= {"tour": None, "status": "unknown", "limit": [false, false, 1e299][rng.integers(3)]}
            for line in (line for line in rest if line[0] in STEPS):
                line[1] = int(rng.choice([-1999, -63, -1, 0, 58, 62, 63, 64, 125, 1999]))
                for duals in (line[2], line[3], line[5]):
                    extreme = rng.choice(wholes, len(duals)) * (rng.random(len(duals)) < rng.random())
                    duals[:] = (extreme.clip(0) if duals is line[5] else extreme).tolist()
                line[6:] = (rng.choice(prices, 3) * [instance.rules.max_length is not None, 1, 1]).tolist()
            verdict = ctpmip.verify(instance, write_lines(path, [first, *rest]))
            assert not is_false(verdict, instance, optimum)
            seen["do not give the bound" in verdict.problems[0]] += 1
    assert seen[True] >= 20, seen
