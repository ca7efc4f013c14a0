import math

import numpy as np
import pytest

from ctpmip._data import Instance, coverage


@pytest.fixture(params=["matrix", "index"])
def either_way(request, monkeypatch):
    """Small instances are measured in full and large ones through the spatial index. Both must agree."""
    monkeypatch.setattr(coverage, "_FEW_PAIRS", math.inf if request.param == "matrix" else 0)


pytestmark = pytest.mark.usefixtures("either_way")


@pytest.mark.parametrize(
    ("stop", "target", "radius"),
    [
        ((0, 0), (3, 4), 5),
        ((0.1, 0), (0.4, 0), 0.3),
        ((0, 0), (0.1 + 0.2, 0), 0.3),
        ((500_000.1, 6_000_000.1), (500_000.4, 6_000_000.5), 0.5),
        ((0, 0), (1, 1), math.sqrt(2)),
        ((0, 0), (3e-9, 4e-9), 5.0000001e-9),
    ],
)
def test_a_target_on_the_radius_is_covered_and_one_just_beyond_is_not(stop, target, radius):
    instance = Instance.from_points([stop], targets=[target], radius=radius)
    assert instance.cover[0].tolist() == [0]
    assert instance.with_radius(radius * (1 - 1e-7)).cover[0].tolist() == []


@pytest.mark.parametrize("rounding", ["none", "nearest"])
@pytest.mark.parametrize(("geographic", "scale"), [(False, 20), (True, 2e6)])
def test_cover_sets_are_exactly_the_stops_within_reach(geographic, scale, rounding):
    rng = np.random.default_rng(1)
    stops, targets = (rng.uniform(-89, 89, (count, 2)).round(1) for count in (40, 1500))
    instance = Instance.from_points(stops, targets=targets, radius=scale, geographic=geographic, rounding=rounding)
    reach = instance.reach(np.arange(1500), np.arange(40))
    radius = reach[np.arange(1500), rng.integers(40, size=1500)]  # so each target has a stop right on its radius
    assert list(map(list, instance.with_radius(radius).cover)) == [
        list(np.flatnonzero(r)) for r in reach <= radius[:, None]
    ]


@pytest.mark.parametrize(("geographic", "unit"), [(False, ""), (True, "m")])
def test_the_radius_named_as_needed_suffices_as_printed(geographic, unit):
    stops, targets = np.random.default_rng(2).uniform(0, 1, (2, 20, 2))
    instance = Instance.from_points(stops, targets=targets, radius=0, geographic=geographic)
    assert len(instance.unreachable()) == 20
    for target, found in enumerate(instance.unreachable()):
        assert found.nearest_stop in instance.with_radius(f"{found.radius_needed:g}{unit}").cover[target]
        assert not len(instance.with_radius(found.radius_needed * 0.9999).cover[target])


def test_rounding_applies_to_coverage_too():
    instance = Instance.from_points([(0, 0)], targets=[(2.4, 0), (2.5, 0)], radius=2, rounding="nearest")
    assert instance.cover.sizes.tolist() == [1, 0]


def test_coverage_crosses_the_date_line():
    instance = Instance.from_points([(179.99, 0)], targets=[(-179.99, 0)], radius="3km", geographic=True)
    assert instance.cover.sizes.tolist() == [1]
