"""The orienteering problem and the set orienteering problem: cover the most weight within a length."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._base.errors import located
from ctpmip._data import Instance, Places
from ctpmip._data.instance import described
from ctpmip._inputs.formats.tsplib_text import Section, Tsplib, whole_number
from ctpmip._inputs.travel import Travel


def orienteering(file: Tsplib, stops: Places, travel: Travel) -> Instance:
    """Each stop is a target that only it covers. The depot's score counts."""
    section, scores = file.section("NODE_SCORE_SECTION"), {}
    for line, text in section.lines:
        if len(numbers := section.numbers(line, text)) != 2:
            raise file.source.error(line, f"expected a node's number and its score, found {text[:60]!r}")
        scores[_positions(section, line, text.split()[:1], stops)[0]] = numbers[1]
    section.check_count(len(section.lines), len(stops), "scores")
    section.check_count(len(scores), len(stops), "different nodes")
    section = file.section("DEPOT_SECTION")
    depots = [word for _, text in section.lines for word in text.split() if word != "-1"]
    if len(depots) != 1:
        raise file.source.error(section.start, f"expected one depot, found {len(depots)}")
    (depot,) = _positions(section, section.start, depots, stops)
    weights = [scores[stop] for stop in range(len(stops))]
    return _instance(
        file, "COST_LIMIT", stops, travel, stops, Sets.of(np.arange(len(stops))[:, None]), weights, depot, depot
    )


def set_orienteering(file: Tsplib, stops: Places, travel: Travel) -> Instance:
    """Each set is a target. It may be visited twice, and counts once."""
    source, section = file.source, file.section("GTSP_SET_SECTION")
    sets, profits = {}, []
    for line, text in section.lines:
        if line == section.start and text.lower().startswith("set_id"):  # a heading
            continue
        words = text.split()
        if len(words) < 3 or (number := whole_number(source, line, "a set's number", words[0])) in sets:
            raise source.error(line, f"expected a new set's number, its profit and its members, found {text[:60]!r}")
        sets[number] = _positions(section, line, words[2:], stops)
        profits.append(section.numbers(line, words[1])[0])
    section.check_count(len(sets), file.count("SETS"), "sets")
    ends: list[int] = []
    for key in ("START_SET", "END_SET"):
        line = file.keys.get(key, (section.start,))[0]
        if len(members := sets.get(whole_number(source, line, key, file.word(key, "0")), ())) != 1:
            raise source.error(line, f"{key} must be a set of one stop")
        ends += members
    return _instance(
        file, "TMAX", stops, travel, Places(tuple(f"set {k}" for k in sets)), Sets.of(sets.values()), profits, *ends
    )


def _positions(section: Section, line: int, words: Iterable[str], stops: Places) -> list[int]:
    numbers = [whole_number(section.source, line, "a node's number", word) for word in words]
    for number in (number for number in numbers if number not in stops.ids):
        raise section.source.error(line, f"there is no node {number}")
    return list(map(stops.ids.index, numbers))


def _instance(
    file: Tsplib,
    limit: str,
    stops: Places,
    travel: Travel,
    targets: Places,
    cover: Sets,
    weights: list[float],
    depot: int,
    end: int,
) -> Instance:
    instance = Instance(
        stops=stops,
        costs=travel.among(stops.ids),
        required=np.arange(len(stops)) == depot,
        targets=targets,
        cover=cover,
        depot=depot,
        metric=travel.metric,
    )
    length = file.word(limit)
    with located(file.source.path):
        return described(instance, f"travel by {travel.note}").with_rules(
            cover="most", max_length=length, weights=weights, end=None if end == depot else stops.ids[end]
        )
