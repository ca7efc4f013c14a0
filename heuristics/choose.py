"""Moves that change which stops are visited, and keep every set covered."""

import numpy as np

from .arrays import long, push
from .graph import Graph, holds, shorter
from .jit import step
from .tour import NONE, Tour, count_visit, insert, remove, visited, wake


@step
def wake_rivals(graph: Graph, tour: Tour, stop: int) -> None:
    """Wake the stops that a newly visited one has relieved of a set."""
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        cover = tour.sets[graph.stop_sets[entry]]
        if cover.visits == 2:
            wake(tour, min(cover.visitors ^ stop, len(tour.stops) - 1))  # a set that needs several visits names no one


@step
def drop_spare(graph: Graph, tour: Tour, stop: int) -> bool:
    """Leave out a stop that no set needs, unless it is a shortcut."""
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        if tour.sets[graph.stop_sets[entry]].visits == 1:
            return False
    tail, head = tour.stops[stop].prev, tour.stops[stop].next
    if graph.costs[tail, head] > graph.costs[tail, stop] + graph.costs[stop, head]:
        return False
    remove(graph, tour, stop)
    wake(tour, tail)
    wake(tour, head)
    return True


@step
def add_shortcut(graph: Graph, tour: Tour, tail: int) -> bool:
    """Replace the arc that leaves a stop by a shorter path through unvisited stops, found by Dijkstra's method."""
    costs, stops, labelled = graph.costs, tour.stops, tour.labelled
    head = stops[tail].next
    best, last, stop, distance = costs[tail, head], tail, tail, 0.0
    for settled in range(1, graph.reach + 1):
        for place in range(graph.near.shape[1]):
            other = graph.near[stop, place]
            label = distance + costs[stop, other]
            if label >= best:
                break
            if visited(tour, other):
                continue
            if shorter(label + costs[other, head], best):
                best, last = label + costs[other, head], other
            if label < stops[other].label and (last == other or settled < graph.reach):
                _label(tour, other, label, stop)
        if settled > labelled[0] or settled == graph.reach:
            break
        for place in range(settled + 1, labelled[0] + 1):  # bring the nearest open stop to the front
            if stops[labelled[place]].label < stops[labelled[settled]].label:
                labelled[place], labelled[settled] = labelled[settled], labelled[place]
        stop = labelled[settled]
        distance = stops[stop].label
        if distance >= best:
            break
    _clear_labels(tour)
    if last != tail:
        _insert_path(graph, tour, tail, last)
    return last != tail


@step
def rechoose(graph: Graph, tour: Tour, first: int, count: int) -> bool:
    """Swap `count` consecutive stops for the substitutes that make the shortest path. One stop must stay fixed.

    Stops give up their visits one by one, so a set that several of them share falls to the last.
    """
    costs, stops, labelled = graph.costs, tour.stops, tour.labelled
    tail, head, old = stops[first].prev, first, costs[stops[first].prev, first]
    _label(tour, tail, 0.0, tail)
    layer = labelled[0]
    for done in range(1, count + 1):
        next_layer = labelled[0] + 1
        _label_substitutes(graph, tour, head)
        for place in range(next_layer, labelled[0] + 1):
            stop = labelled[place]
            stops[stop].label, stops[stop].parent = _best_arrival(graph, tour, layer, next_layer, stop)
        if done < count:
            count_visit(graph, tour, head, long(-1))
        old += costs[head, stops[head].next]
        head, layer = stops[head].next, next_layer
    new, last = _best_arrival(graph, tour, layer, labelled[0] + 1, head)
    _clear_labels(tour)
    for _ in range(count - 1):
        count_visit(graph, tour, first, long(1))
        first = stops[first].next
    if not shorter(new, old):
        return False
    for _ in range(count):
        remove(graph, tour, stops[tail].next)
    _insert_path(graph, tour, tail, last)
    return True


@step
def _label_substitutes(graph: Graph, tour: Tour, stop: int) -> None:
    """Label the stop, and unlabelled ones that are in all the sets which only it covers."""
    _label(tour, stop, 0.0, stop)
    needed, smallest, fewest = tour.needed, NONE, len(tour.stops) + 1
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        cover_set = graph.stop_sets[entry]
        if tour.sets[cover_set].visits <= 1:
            push(needed, cover_set)
            size = graph.set_start[cover_set + 1] - graph.set_start[cover_set]
            if size < fewest:
                smallest, fewest = cover_set, size
    if smallest != NONE:
        for entry in range(graph.set_start[smallest], graph.set_start[smallest + 1]):
            other, place = graph.set_members[entry], needed[0]
            while place and holds(graph, needed[place], other):
                place -= 1
            if place == 0 and not visited(tour, other) and tour.stops[other].label == np.inf:
                _label(tour, other, 0.0, stop)
    needed[0] = 0


@step
def _best_arrival(graph: Graph, tour: Tour, begin: int, end: int, stop: int) -> tuple[float, int]:
    """The shortest way to a stop from a layer of labelled ones: its length, and the stop that it comes from."""
    best, parent = np.inf, stop
    for place in range(begin, end):
        other = tour.labelled[place]
        length = tour.stops[other].label + graph.costs[other, stop]
        if length < best:
            best, parent = length, other
    return best, parent


@step
def _label(tour: Tour, stop: int, label: float, parent: int) -> None:
    if tour.stops[stop].label == np.inf:
        push(tour.labelled, stop)
    tour.stops[stop].label, tour.stops[stop].parent = label, parent


@step
def _clear_labels(tour: Tour) -> None:
    for place in range(1, tour.labelled[0] + 1):
        tour.stops[tour.labelled[place]].label = np.inf
    tour.labelled[0] = 0


@step
def _insert_path(graph: Graph, tour: Tour, tail: int, last: int) -> None:
    """Insert, after `tail`, the path that the parents trace back to it from `last`."""
    wake(tour, tail)
    wake(tour, tour.stops[tail].next)
    while last != tail:
        insert(graph, tour, last, tail)
        wake(tour, last)
        wake_rivals(graph, tour, last)
        last = tour.stops[last].parent
