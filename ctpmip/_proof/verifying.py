"""Follows a certificate from the instance to its leaves, and says what that proves."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ctpmip._base.files import FilePath
from ctpmip._data import Instance, require_instance
from ctpmip._data.checker import check_tour
from ctpmip._proof.bounds import Node, Pricer
from ctpmip._proof.cuts import Cuts, Row
from ctpmip._proof.limits import MAX_DEPTH
from ctpmip._proof.reading import STEPS, Fails, digest, records, require, require_certifiable
from ctpmip._proof.suspects import Suspects


@dataclass(frozen=True)
class Verification:
    """What a certificate proves. One that is not valid proves nothing."""

    valid: bool
    status: str = "unknown"
    bound: float | None = None  # on the objective, rounded to the safe side
    objective: float | None = None  # of the certificate's tour
    problems: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"problems": list(self.problems)}


def verify(instance: Instance, path: FilePath) -> Verification:
    """Check a certificate that `solve` wrote, with no solver. Raises InputError only if the file cannot be read."""
    require_instance(instance)
    require_certifiable(instance)
    with closing(records(path)) as lines:
        header, place = next(lines), [1]
        try:
            suspects = Suspects(instance, header)
            verdict = _claim(instance, header, suspects)
            suspects.rule_out_short_tours()
            _follow(suspects, header, lines, place)
        except Fails as fault:
            other = ["The certificate is for another instance, or other options."] * (
                header["instance"] != digest(instance)
            )
            return Verification(False, problems=(f"Line {place[0]} fails: {fault}.", *other))
    return verdict


def _claim(instance: Instance, header: dict[str, Any], suspects: Suspects) -> Verification:
    """What is proven once there are no suspects."""
    bound, objective, most = suspects.bound, None, instance.rules.most
    status = "infeasible" if bound is None else "unknown"
    if (tour := header["tour"]) is not None:
        require(max(tour, default=0) < len(instance.stops), "the tour has an unknown stop")
        checked = check_tour(instance, [instance.stops.ids[stop] for stop in tour])
        require(not checked.problems, f"the tour is invalid, as {'; '.join(checked.problems[:3])}")
        value = _value(instance, list(checked.routes[0]), suspects)
        require(bound is not None and bound <= value, "its own tour beats the bound")
        objective = suspects.total - value if most else value
        # The second term is for an objective of next to nothing, beside a large weight that is left out.
        tolerance = Fraction(1, 10**9) * max(objective, value / 1000)
        status = "optimal" if bound is not None and value - bound <= tolerance else "feasible"
    require(
        header["status"] == status or (header["status"], status) == ("feasible", "optimal"),
        f"it would show {status}, not {header['status']}",
    )
    safe = None if bound is None else _rounded(suspects.total - bound if most else bound, up=most)
    return Verification(True, status, safe, None if objective is None else float(objective))


def _value(instance: Instance, tour: list[int], suspects: Suspects) -> Fraction:
    stops = np.array([*tour, *range(len(instance.stops), suspects.size)])  # with a path's added stop
    length = suspects.length(stops)
    assert length is not None
    return suspects.value(length, suspects.weights[suspects.missed(stops)].sum())


def _rounded(exact: Fraction, *, up: bool) -> float:
    near = float(exact)
    return math.nextafter(near, math.inf if up else -math.inf) if (near < exact if up else near > exact) else near


def _follow(suspects: Suspects, header: dict[str, Any], lines: Iterator[Any], place: list[int]) -> None:
    """Go through the tree, each branch's lower half first. A node with no suspects is None, and needs no more steps."""
    cuts, pricer = Cuts(suspects), Pricer(suspects, *suspects.edges(suspects.stops(header["through"])))
    root = Node(suspects.alive, np.ones(len(pricer.tails), bool), {suspects.link: (0, 2)} if suspects.link else {})
    no_duals: tuple[Any, ...] = 0, [0] * suspects.size, [], [], [], 0, 0, 0
    nodes = [None if suspects.limit < 0 else pricer.apply(root, "eliminate", [], *no_duals)]
    written: list[tuple[int, Any]] = []
    rows: dict[int, Row] = {}
    at_root = True

    def row(number: int) -> Row:
        """A cut is checked when it is first used, since it may rest on the root's eliminations."""
        if number not in rows:
            require(number < len(written), "it uses a cut that is not there")
            here, (place[0], record) = place[0], written[number]
            rows[number], place[0] = cuts.row(*record), here
        return rows[number]

    for place[0], record in enumerate(lines, 2):
        require(nodes, "it comes after the last leaf")
        kind, node = record[0], nodes[-1]
        if at_root and node is not None and kind in (*STEPS, "branch"):
            cuts.restrict(node.stops)
            if 1.2 * node.edges.sum() < len(node.edges):
                pricer = Pricer(suspects, pricer.tails[node.edges], pricer.heads[node.edges])
                node = Node(node.stops, node.edges[node.edges], node.limits)
        if kind in STEPS:
            nodes[-1] = node and pricer.apply(node, kind, [row(number) for number in record[4]], *record[1:])
        elif kind == "branch":
            require(len(nodes) < MAX_DEPTH, f"the tree is deeper than {MAX_DEPTH:,}")
            nodes[-1:], at_root = node.halves(cuts.side(record[1]), record[2])[::-1] if node else (None, None), False
        elif kind == "leaf":
            require(nodes.pop() is None, "the steps that lead to this leaf do not give the bound")
        else:
            written.append((place[0], record))
    require(not nodes, "the file ends, and a leaf is missing")
