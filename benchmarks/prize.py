"""Prize-collecting covering tours: their files, and the one row that they add to the problem."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.side import Side

REQUIRED, TARGET = 1, 2


def read_prize_file(path: Path) -> Instance:
    """The stops' columns hold their prizes and the least sum. The file's best value is left behind."""
    numbers = np.array(gzip.decompress(path.read_bytes()).split(), float)
    size, least, radius = int(numbers[0]), numbers[1], numbers[2]
    kinds, prizes, costs = numbers[4 : 4 + size], numbers[4 + size : 4 + 2 * size], numbers[4 + 2 * size :]
    costs = costs.reshape(size, size) * (1 - np.eye(size))
    stops = np.flatnonzero(kinds != TARGET)
    instance = Instance.from_matrix(
        costs[np.ix_(stops, stops)],
        ids=stops.tolist(),
        required=np.flatnonzero(kinds == REQUIRED).tolist(),
        cover_sets=[stops[costs[stops, target] <= radius].tolist() for target in np.flatnonzero(kinds == TARGET)],
    )
    columns = {"prize": tuple(prizes[stops].tolist()), "least_prize": (float(least),) * len(stops)}
    return replace(instance, stops=replace(instance.stops, columns=columns))


def has_prizes(instance: Instance) -> bool:
    return "least_prize" in instance.stops.columns


def prizes_of(instance: Instance) -> tuple[list[float], float]:
    prizes, least = (np.array(instance.stops.columns[name], float) for name in ("prize", "least_prize"))
    return prizes.tolist(), float(least[0])


def with_prize_row(problem: Problem, instance: Instance) -> Problem:
    """For the peers, which take no Pyomo model."""
    assert problem.terms is not None
    prizes, least = prizes_of(instance)
    own = Side(
        length=np.zeros(2),
        nodes=sparse.csr_array(np.array([np.zeros(problem.size), prizes])),
        edges=sparse.csc_array((2, problem.size**2)),
        lower=np.array([-np.inf, least]),
        upper=np.full(2, np.inf),
        column_upper=np.empty(0),
        integer=np.empty(0, bool),
    )
    return replace(problem, terms=replace(problem.terms, own=own))
