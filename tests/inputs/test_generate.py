from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._inputs.generate import SHAPES, generate


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[2].glob("data/table1/*.csv")), ids=lambda path: path.stem
)
def test_shapes_are_those_of_the_paper(path):
    assert sum(SHAPES[path.stem]) == int(path.stem[:-1])
    assert sorted(generate(path.stem).role) == sorted(pd.read_csv(path).role)


@pytest.mark.parametrize("layout", ["uniform", "clustered"])
@pytest.mark.parametrize("side", [0.001, 1000])
def test_a_seed_repeats_points_that_stay_on_the_square(layout, side):
    one, again, other = (generate(targets=500, layout=layout, side=side, seed=seed) for seed in (1, 1, 2))
    assert one.equals(again)
    assert not one.equals(other)
    assert 0 <= one[["x", "y"]].min(axis=None) < side / 2 < one[["x", "y"]].max(axis=None) <= side


def test_clustered_points_have_closer_neighbours():
    def spacing(layout):
        return np.median(np.sort(Instance.from_table(generate(required=300, layout=layout)).costs)[:, 1])

    assert spacing("clustered") < 0.6 * spacing("uniform")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give a shape"),
        ({"shape": "51a"}, "no shape '51a'"),
        ({"shape": "50a", "targets": 3}, "not both"),
        ({"targets": -1}, "targets must be a whole number"),
        ({"required": 10**9}, "limit"),
        ({"shape": "50a", "seed": -1}, "seed must be"),
        ({"shape": "50a", "side": float("nan")}, "side must be"),
        ({"shape": "50a", "layout": "ring"}, "uniform or clustered"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        generate(**options)
