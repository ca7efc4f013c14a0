"""Follows a certificate from the instance to its leaves, and says what that proves."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from ctpmip._base.files import FilePath
from ctpmip._data import Instance, require_instance
from ctpmip._proof.bounds import Node, Pricer
from ctpmip._proof.claims import Claims
from ctpmip._proof.claims import Verification as Verification
from ctpmip._proof.cuts import Cuts, Row
from ctpmip._proof.limits import MAX_DEPTH
from ctpmip._proof.reading import STEPS, Fails, digest, records, require, require_certifiable
from ctpmip._proof.suspects import Suspects


def verify(instance: Instance, path: FilePath) -> Verification:
    """Check a certificate that `solve` wrote, with no solver.

    Raises InputError only if the file cannot be read, or is past the limits on size.
    """
    return verify_polling(instance, path, lambda: None)


def verify_polling(instance: Instance, path: FilePath, poll: Callable[[], None]) -> Verification:
    """As `verify`, with frequent calls of `poll`, which may raise an exception to end the check."""
    require_instance(instance)
    require_certifiable(instance)
    with closing(records(path)) as file:
        first, claims, place = next(file), Claims(instance), [1]
        lines = enumerate(file, 2)

        def prove(header: dict[str, Any]) -> None:
            suspects = Suspects(instance, header, poll)
            claims.add(header, suspects)
            suspects.rule_out_short_tours()
            _follow(suspects, header, lines, place, poll)

        try:
            prove(first)
            for place[0], record in lines:
                require(isinstance(record, dict), "it comes after the last leaf")
                claims.allow_further(record["unreachable"])
                prove(record)
        except Fails as fault:
            other = ["The certificate is for another instance, or other options."] * (
                first["instance"] != digest(instance)
            )
            return Verification(False, problems=(f"Line {place[0]} fails: {fault}.", *other))
    return claims.verdict


def _follow(
    suspects: Suspects,
    header: dict[str, Any],
    lines: Iterator[tuple[int, Any]],
    place: list[int],
    poll: Callable[[], None],
) -> None:
    """Go through one tree to its last leaf, each branch's lower half first. `place` keeps the number of the line.

    A node with no suspects is None, and needs no more steps.
    """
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
            poll()
            require(number < len(written), "it uses a cut that is not there")
            here, (place[0], record) = place[0], written[number]
            rows[number], place[0] = cuts.row(*record), here
        return rows[number]

    for place[0], record in lines:
        poll()
        require(isinstance(record, list), "a further part begins, and a leaf is missing")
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
            if not nodes:
                return
        else:
            written.append((place[0], record))
    raise Fails("the file ends, and a leaf is missing")
