"""What a search under rules aims at, and how its kernels judge a tour."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Indices, Record, Records, Stack, new_stack, records
from .graph import Graph
from .jit import step
from .tour import Tour

BREACH = 20.0  # breaking a limit costs so many times what it would gain


@dataclass(frozen=True, kw_only=True)
class Aims:
    """Minimise a price on the length plus one on the weight of the sets that are left out, within limits."""

    times: Indices  # for each set, the visits that cover it
    weights: Floats  # infinite for a set that must be covered
    length_price: float = 1.0
    weight_price: float = 0.0
    most_lost: float = math.inf
    max_length: float = math.inf
    max_size: float = math.inf
    surcharge: float = 0.0  # what the costs add to every tour of three stops or more, and is no part of its length


class Goal(NamedTuple):
    """A set's count of visits starts at 1 less the visits that it needs, so 1 means just covered, as without rules."""

    state: Record
    weights: Floats
    alone: Floats  # the length of each one-stop tour
    offers: Records  # for each unvisited stop, where it might go and what that brings
    offered: Stack


def new_goal(aims: Aims, alone: Floats) -> Goal:
    limits = ("length_price", "weight_price", "most_lost", "max_length", "max_size", "surcharge")
    state = records(
        1,
        **dict.fromkeys(limits, np.float64),
        leg=np.float64,  # a typical one's length
        rate=np.float64,  # the length that a unit of weight is worth to the annealing
        least_toll=np.float64,
        toll=np.float64,  # the length that one more stop counts as, where stops are limited
        widest=np.float64,  # no detour beyond this is worth looking for
        lost=np.float64,
        score=np.float64,
        best_value=np.float64,
        stamp=np.int64,
    )[0]
    for name in limits:
        state[name] = getattr(aims, name)
    if not aims.weight_price:
        state["max_length"] = math.inf  # the shortest tour keeps it if any does
    place = {"tail": np.int64, "head": np.int64, "extra": np.float64}
    # A stop whose `held` is the state's stamp stays in, or out of, the tour.
    offers = records(len(alone), **place, gain=np.float64, luck=np.float64, held=np.int64, listed=np.bool_)
    return Goal(state, aims.weights.astype(np.float64), alone.astype(np.float64), offers, new_stack(len(alone)))


@step
def true_length(tour: Tour, goal: Goal) -> float:
    if tour.state.size == 1:
        return float(goal.alone[tour.state.anchor])
    return float(tour.state.length - goal.state.surcharge * (tour.state.size > 2))


@step
def weigh(tour: Tour, goal: Goal) -> None:
    """Sum the lost weight afresh."""
    lost = 0.0
    for cover_set in range(len(goal.weights)):
        lost += goal.weights[cover_set] if tour.sets[cover_set].visits < 1 else 0.0
    goal.state.lost = lost


@step
def breach(tour: Tour, goal: Goal) -> float:
    """By how much the tour breaks its limits, as a length."""
    state = goal.state
    over = max(true_length(tour, goal) - state.max_length, 0.0)
    over += max(tour.state.size - state.max_size, 0.0) * (state.leg + state.least_toll)
    return float(
        over + (state.lost > state.most_lost) * (state.leg + state.rate * max(state.lost - state.most_lost, 0.0))
    )


@step
def score(tour: Tour, goal: Goal) -> float:
    """What the annealing minimises. Unlike the value, it credits room that is left under a limit."""
    return float(true_length(tour, goal) + goal.state.rate * goal.state.lost + BREACH * breach(tour, goal))


@step
def gain(graph: Graph, tour: Tour, goal: Goal, stop: int) -> float:
    """The weight that visiting a stop covers, with a part of each set that it only brings nearer to that."""
    total = 0.0
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        visits = tour.sets[graph.stop_sets[entry]].visits
        if visits < 1:
            total += goal.weights[graph.stop_sets[entry]] / (1 - visits)
    return total


@step
def loss(graph: Graph, tour: Tour, goal: Goal, stop: int, visits: int) -> float:
    """The weight of a stop's sets that have just so many visits: with 1, what skipping it loses."""
    total = 0.0
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        if tour.sets[graph.stop_sets[entry]].visits == visits:
            total += goal.weights[graph.stop_sets[entry]]
    return total
