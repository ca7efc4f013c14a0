"""A proof in progress as a file: the best tour and bound, the cuts, and the open nodes.

It is a NumPy .npz archive of plain arrays, whose own checksums show any damage. docs/long-proofs.md lists them.
"""

from __future__ import annotations

import hashlib
import io
import math
import threading
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.alerts import alert
from ctpmip._base.arrays import Ints
from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath, check_writable, write_atomically
from ctpmip._data.problem import Problem
from ctpmip._solver.lp.cut import Cut, Packed, pack, unpack
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.run import Run
from ctpmip._solver.tree.certificate import Certificate, Entry, Trail
from ctpmip._solver.tree.frontier import Frontier
from ctpmip._solver.tree.node import Node, Root, WarmStart

FORMAT = "ctpmip-checkpoint"
VERSION = 2

_LEAST_SECONDS = 2.0  # between two saves
_TIME_SHARE = 0.03  # that saving may take
_NO_STATE = WarmStart([], np.empty(0), np.empty(0, np.int32), np.empty(0), False)  # any other has rows


@dataclass(frozen=True)
class Saved:
    tour: Ints | None
    bound: float
    cuts: list[Cut]
    root: Root | None = None  # once the tree has begun
    nodes: list[Node] = field(default_factory=list)  # until the frontier has them
    certificate: tuple[int, bytes, list[Entry]] | None = None


class Checkpoint:
    def __init__(self, path: FilePath, problem: Problem, certifying: bool = False) -> None:
        """Raises InputError if the file is there and cannot be resumed, and then leaves it as it is."""
        check_writable(path)
        self._path, self._digest = Path(path), _digest(problem)
        self.saved = self._read(problem) if self._path.exists() and self._path.stat().st_size else None
        if certifying and self.saved is not None and self.saved.certificate is None:
            raise InputError(f"{path} was begun without a certificate, so it lacks the steps of one; name another file")
        self._certificate: Certificate | None = None
        self._lp: Relaxation | None = None
        self._tree: tuple[Root, Frontier] | None = None

    @property
    def certifying(self) -> bool:
        """One that was begun with a certificate goes on with it."""
        return self.saved is not None and self.saved.certificate is not None

    def follow_root(self, lp: Relaxation) -> None:
        self._lp = lp

    def follow_tree(self, root: Root, frontier: Frontier) -> None:
        self._tree = root, frontier
        if self.saved is not None:
            self.saved.nodes.clear()  # only now, since `save` takes them from here while there is no tree

    @contextmanager
    def kept(self, run: Run, certificate: Certificate | None) -> Iterator[None]:
        """Give the run what was saved. Save it at once, then now and again, and once more however it ends."""
        self._certificate = certificate
        if self.saved is not None:
            if certificate is not None and self.saved.certificate is not None:
                certificate.resume(*self.saved.certificate)
            run.offer(self.saved.tour)
            run.prove(self.saved.bound)
            run.stage = "root" if self.saved.root is None else "cut"
            run.counts["resumed_nodes"] = len(self.saved.nodes)
            run.note(f"Resumed from {self._path}, with {len(self.saved.nodes):,} open nodes.")
        done = threading.Event()

        def keep_saving() -> None:
            pause = 0.0
            while not done.wait(pause):
                began = time.monotonic()
                self.save(run)
                pause = max(_LEAST_SECONDS, (time.monotonic() - began) / _TIME_SHARE)

        thread = threading.Thread(target=keep_saving, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            self.save(run)

    def save(self, run: Run) -> None:
        """The run goes on meanwhile. So each part is read after those that rest on it, and the tour last."""
        root, nodes, cuts = (self.saved.root, [*self.saved.nodes], self.saved.cuts) if self.saved else (None, [], [])
        bound, noted = run.bound, None
        if (tree := self._tree) is not None:
            root, cuts, (nodes, noted) = tree[0], tree[0].cuts, tree[1].state()
        elif self._lp is not None:
            cuts = self._lp.cuts
        steps = None if self._certificate is None else self._certificate.state(noted)
        if self._tree is not tree:  # it has just begun
            return self.save(run)
        with run.lock:
            state = Saved(run.tour, bound, cuts, root, [node for node in nodes if node.bound <= run.cutoff], steps)
        if run.failed:
            return
        buffer = io.BytesIO()
        np.savez(buffer, format=FORMAT, format_version=VERSION, problem=self._digest, **_arrays(state))
        unsaved = "Warning: the checkpoint was not saved"
        try:
            write_atomically(self._path, buffer.getvalue())
        except InputError as error:
            if (warning := f"{unsaved}: {error}.") not in run.messages:
                run.note(warning)
                alert(warning)
            return
        if outdated := [message for message in run.messages if message.startswith(unsaved)]:
            for message in outdated:
                run.messages.remove(message)
            alert(f"The checkpoint {self._path} is being saved again.")

    def _read(self, problem: Problem) -> Saved:
        path = self._path
        try:
            with np.load(path, allow_pickle=False) as archive:
                if archive["format"] != FORMAT:
                    raise ValueError
                if archive["format_version"] > VERSION:
                    raise InputError(
                        f"{path} is a checkpoint of format version {archive['format_version']}; upgrade ctpmip"
                    )
                if archive["problem"] != self._digest:
                    raise InputError(
                        f"{path} is the checkpoint of another instance, or of other rules or another --reduction; "
                        "name another file, or delete it"
                    )
                saved = _saved(dict(archive))
            if saved.tour is not None and problem.value(saved.tour) == math.inf:
                raise ValueError
            return saved
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path} is damaged, or is no checkpoint; name another file, or delete it") from None


def _digest(problem: Problem) -> str:
    """Of all that a solver sees. A field that is None is left out, so that a later one changes no earlier digest."""
    digest = hashlib.sha256()
    if (terms := problem.terms) is not None:  # the format has the two limits with this slack, whatever the checker's
        rules, slack = terms.unrounded.rules, 5e-13
        most_lost = math.inf if rules.share is None else (1 - rules.share + slack) * terms.total
        max_length = math.inf if rules.max_length is None else rules.max_length * (1 + slack)
        problem = replace(problem, terms=replace(terms, most_lost=most_lost, max_length=max_length))

    def add(value: Any) -> None:
        if is_dataclass(value):
            for name in sorted(each.name for each in fields(value) if each.compare):
                if (part := getattr(value, name)) is not None and not callable(part):
                    digest.update(name.encode())
                    add(part)
        elif hasattr(value, "tocoo"):
            add(np.array([*value.tocoo().coords, value.tocoo().data]))
        else:
            array = np.ascontiguousarray(value, "<f8")
            digest.update(repr(array.shape).encode())
            digest.update(array)

    add(problem)
    return digest.hexdigest()


def _arrays(saved: Saved) -> dict[str, Any]:
    numbers: dict[Cut, int] = {}
    bans = {id(keys): keys for node in saved.nodes for keys in node.banned}  # nodes share those of their ancestors
    ban_numbers = {name: number for number, name in enumerate(bans)}

    def numbered(cuts: Iterable[Cut]) -> list[int]:
        return [numbers.setdefault(cut, len(numbers)) for cut in cuts]

    def trail(turns: Trail) -> list[int]:
        return [turn_numbers.setdefault(turn, len(turn_numbers)) for turn in turns]

    nodes, root, turn_numbers = saved.nodes, saved.root, dict[bytes, int]()
    starts = [node.start or _NO_STATE for node in nodes]
    count, lines, entries = saved.certificate or (None, b"", [])
    lists: dict[str, tuple[list[Any], type]] = {
        "limit_cuts": ([numbered(node.limits) for node in nodes], np.int32),
        "limit_bounds": ([np.ravel(list(node.limits.values())) for node in nodes], np.float64),
        "node_bans": ([[ban_numbers[id(keys)] for keys in node.banned] for node in nodes], np.int32),
        "start_cuts": ([numbered(start.cuts) for start in starts], np.int32),
        "start_rows": ([start.rows for start in starts], np.float32),
        "start_keys": ([start.keys for start in starts], np.int32),
        "start_columns": ([start.columns for start in starts], np.float32),
        "bans": (list(bans.values()), np.int32),
        "trails": ([trail(node.trail) for node in nodes], np.int32),
        "entry_trails": ([trail(turns) for turns, _ in entries], np.int32),
        "turns": ([np.frombuffer(turn, np.uint8) for turn in turn_numbers], np.uint8),
        "entries": ([np.frombuffer(each, np.uint8) for each in (lines, *(steps for _, steps in entries))], np.uint8),
    }
    arrays: dict[str, Any] = {"bound": saved.bound, "root_cuts": np.array(numbered(saved.cuts), np.int32)}
    for name, (parts, kind) in lists.items():
        arrays[name] = np.concatenate([np.empty(0, kind), *(np.asarray(part, kind) for part in parts)])
        arrays[f"{name}_start"] = np.cumsum([0, *map(len, parts)])
    arrays["cuts_start"], arrays["cuts"] = pack(list(numbers))
    arrays["nodes"] = np.array(
        [(node.bound, node.exact, start.is_basis, node.stalls) for node, start in zip(nodes, starts, strict=True)],
        np.float64,
    )
    optional: dict[str, Any] = {
        "tour": saved.tour,
        "alive": root and root.alive,
        "candidates": root and root.candidates,
    }
    optional |= {"certified_cuts": count, "by_routes": (root and root.by_routes) or None}
    return arrays | {name: value for name, value in optional.items() if value is not None}


def _saved(arrays: Mapping[str, Any]) -> Saved:
    def parts(name: str) -> list[Any]:
        """Copies, since a view would keep the whole array in memory."""
        return [part.copy() for part in np.split(arrays[name], arrays[f"{name}_start"][1:])[:-1]]

    every_cut, bans = unpack(Packed(arrays["cuts_start"], arrays["cuts"])), parts("bans")

    def cuts(numbers: Any) -> list[Cut]:
        return [every_cut[number] for number in numbers.tolist()]

    turns, (lines, *steps) = ([part.tobytes() for part in parts(name)] for name in ("turns", "entries"))
    trails, entry_trails = (
        [tuple(turns[turn] for turn in part) for part in parts(name)] for name in ("trails", "entry_trails")
    )
    names = ("limit_cuts", "limit_bounds", "node_bans", "start_cuts", "start_rows", "start_keys", "start_columns")
    nodes: list[Node] = []
    ranges: dict[tuple[float, float], tuple[float, float]] = {}  # for the nodes to share
    for traits, limited, bounds, banned, used, *state in zip(arrays["nodes"].tolist(), *map(parts, names), strict=True):
        bound, exact, is_basis, stalls = traits
        pairs = (ranges.setdefault((lower, upper), (lower, upper)) for lower, upper in bounds.reshape(-1, 2).tolist())
        limits = dict(zip(cuts(limited), pairs, strict=True))
        start = WarmStart(cuts(used), state[0], state[1], state[2], bool(is_basis)) if len(state[0]) else None
        nodes.append(
            Node(
                bound,
                limits,
                tuple(bans[number] for number in banned),
                start,
                bool(exact),
                int(stalls),
                trails[len(nodes)],
            )
        )
    root_cuts = cuts(arrays["root_cuts"])
    root = (
        Root(arrays["alive"], arrays.get("candidates"), root_cuts, "by_routes" in arrays) if "alive" in arrays else None
    )
    count, entries = arrays.get("certified_cuts"), list(zip(entry_trails, steps, strict=True))
    certificate = None if count is None else (int(count), lines, entries)
    return Saved(arrays.get("tour"), float(arrays["bound"]), root_cuts, root, nodes, certificate)
