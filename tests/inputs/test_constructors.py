import math
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from ctpmip._base.errors import InputError
from ctpmip._data import Instance, Unreachable
from tests.inputs.samples import content, plain

XY = [(0, 0), (3, 0), (3, 4)]
ROLES = ["depot", "optional", "target"]
COSTS = [[9, 1, 2], [3, 9, math.inf], [5, 6, 9]]


def test_points_alone_are_a_tsp():
    instance = Instance.from_points(XY)
    assert instance.costs.tolist() == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]
    assert (instance.stops.ids, instance.required.all(), instance.depot) == ((0, 1, 2), True, None)
    assert repr(instance) == "<Instance: 3 stops, 0 targets>"


def test_targets_are_stops_too_unless_classic():
    general, classic = (Instance.from_points(XY, roles=ROLES, radius=4, classic=each) for each in (False, True))
    assert (general.stops.ids, general.targets.ids, plain(general.cover)) == ((0, 1, 2), (2,), [[1, 2]])
    assert (classic.stops.ids, classic.targets.ids, plain(classic.cover)) == ((0, 1), (2,), [[1]])


def test_a_new_depot_leaves_the_old_one_required():
    instance = Instance.from_points(XY, roles=ROLES, radius=4, depot=1)
    assert (instance.depot, instance.required.tolist()) == (1, [True, True, False])


def test_only_unrounded_distances_are_metric():
    options = [{}, {"geographic": True}, {"rounding": "nearest"}, {"costs": COSTS}]
    assert [Instance.from_points(XY, **each).metric for each in options] == [True, True, False, False]


def test_great_circles():
    costs = Instance.from_points([(0, 0), (0, 90), (180, 0), (1e-5, 0)], geographic=True).costs
    assert costs[0] == pytest.approx(6_371_008.8 * np.radians([0, 90, 180, 1e-5]))
    assert (costs == costs.T).all()


@pytest.mark.parametrize(("radius", "metres"), [("800m", 800), ("1.001 km", 1001), ("2 Miles", 3218.688), (5, 5)])
def test_radius_units(radius, metres):
    assert Instance.from_points(XY, geographic=True, radius=radius).radius.tolist() == [metres] * 3


def test_with_radius_makes_a_new_instance_and_restates_it():
    narrow = Instance.from_points(XY, roles=ROLES, radius=3, classic=True)
    wide = narrow.with_radius("5")
    assert (narrow.unreachable(), plain(wide.cover)) == ((Unreachable(2, 1, 4),), [[0, 1]])
    assert wide.description == narrow.description.replace("radius 3", "radius 5") != narrow.description
    with pytest.raises(InputError, match="no targets"):
        Instance.from_points(XY).with_radius(1)


def test_many_targets_need_no_matrix_of_their_own():
    rng = np.random.default_rng(0)
    instance = Instance.from_points(rng.random((1000, 2)), targets=rng.random((30_000, 2)), radius=0.01)
    tracemalloc.start()
    wider = instance.with_radius(0.03)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(wider.cover.members) > 30_000
    assert peak < 30_000 * 1000 / 2  # half a byte for each pair


def test_the_callers_arrays_are_neither_changed_nor_kept():
    xy, costs, radius = np.array(XY, float), np.array(COSTS, float), np.ones(3)
    made = [Instance.from_points(xy, costs=costs, radius=radius), Instance.from_matrix(costs)]
    assert costs.tolist() == COSTS
    before = list(map(plain, made))
    xy[:] = costs[:] = radius[:] = 7
    assert list(map(plain, made)) == before


def test_a_matrix_with_cover_sets():
    instance = Instance.from_matrix(COSTS, ids=list("ABC"), cover_sets={"farm": ["C", "B"], "isle": []}, depot="A")
    assert instance.costs.tolist() == [[0, 1, 2], [3, 0, math.inf], [5, 6, 0]]
    assert (instance.required.tolist(), plain(instance.cover)) == ([True, False, False], [[1, 2], []])
    assert instance.unreachable() == (Unreachable("isle", None, None),)
    assert Instance.from_matrix(COSTS, depot=1).required.all()


def test_a_labelled_matrix_is_matched_by_id():
    frame = pd.DataFrame(COSTS, index=list("ABC"), columns=list("ABC")).loc[list("CAB"), list("BCA")]
    assert Instance.from_points(XY, ids=list("ABC"), costs=frame).costs[0].tolist() == [0, 1, 2]
    assert Instance.from_matrix(frame).stops.ids == tuple("CAB")


def test_a_dataframe_is_read_like_a_file():
    frame = pd.DataFrame({"ID": [0, 1, 2], "X": [0, 3, 3], "up": [0, 0, 4], "role": ROLES, "radius": [None, None, 4]})
    expected = content(Instance.from_points(XY, roles=ROLES, radius=4))
    assert content(Instance.from_table(frame, columns={"y": "up"})) == expected
    assert content(Instance.from_table(frame.set_index("ID"), columns={"y": "up"})) == expected
    with pytest.raises(InputError, match="table, row 0, column radius: the coordinate is missing"):
        Instance.from_table(frame, columns={"y": "radius"})


def test_a_dataframes_labels_serve_as_ids():
    assert Instance.from_table(pd.DataFrame(XY, columns=["x", "y"], index=list("ABC"))).stops.ids == tuple("ABC")


def test_anything_with_a_geo_interface():
    shape = SimpleNamespace(__geo_interface__={"type": "MultiPoint", "coordinates": tuple(XY)})
    assert plain(Instance.from_table(shape).costs) == plain(Instance.from_points(XY, geographic=True).costs)
    shape.crs = SimpleNamespace(is_projected=True)
    with pytest.raises(InputError, match="projected"):
        Instance.from_table(shape)


@pytest.mark.parametrize(
    ("xy", "options", "message"),
    [
        ([], {}, "one or more rows"),
        ([(1, 2, 3)], {}, r"not the shape \(1, 3\)"),
        ([(1, 2), (3,)], {}, "rows of equal length"),
        ([(1, 2j)], {}, "real numbers"),
        ([(1, 2), (3, math.nan)], {}, r"xy\[1, 1\]: the coordinate is missing"),
        ([(37, 122)], {"geographic": True}, "swapped"),
        (XY, {"ids": [1, "1", 2]}, "position 0 and position 1"),
        (XY, {"ids": [1, 2]}, "ids: expected 3, found 2"),
        (XY, {"roles": ["depot"]}, "roles: expected 3, found 1"),
        (XY, {"roles": ["depot"] * 3}, "both 0 and 1"),
        (XY, {"radius": math.nan}, "finite"),
        (XY, {"radius": [1, -1, 1]}, r"radius\[1\]"),
        (XY, {"radius": [1, 1]}, "one for each of the 3 targets"),
        (XY, {"radius": "3km"}, "the distances have none"),
        (XY, {"radius": "1,5"}, "not a radius"),
        (XY, {"nearest": 1.5}, "whole number"),
        (XY, {"rounding": "up"}, "one of none, nearest"),
        (XY, {"costs": [[0]]}, "each of the 3 points"),
    ],
)
def test_bad_points_are_refused(xy, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_points(xy, **options)


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        ([[0, 1]], {}, "square"),
        ([[0, -1], [1, 0]], {}, r"costs\[0, 1\]: the cost -1 is negative"),
        ([[0, 1], [math.nan, 0]], {}, r"costs\[1, 0\]: .* not a number"),
        (COSTS, {"required": [3]}, "required: '3' is not the id of a stop"),
        (COSTS, {"cover_sets": [1, 2]}, "cover set t0 must be a list"),
        (COSTS, {"cover_sets": [[0, 1], [1, 2]], "exactly_one": True}, "stop 1 is in set t0 and set t1"),
    ],
)
def test_bad_matrices_are_refused(costs, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrix(costs, **options)
