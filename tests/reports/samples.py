"""Small results whose figures can be worked out by hand. No solver is involved."""

from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._data import Instance, Places
from ctpmip._data.checker import check_tour
from ctpmip._data.result import Progress, Result, Sizes

HOSTILE = ["=1+1", "<b>", "</script><script>window.ran=1</script>", "$x^$", "007", "[/red]", "\"a\" & 'b'", "東京"]


def instance_of(stops, targets, radius, *, required=(0,), geographic=False, columns=None, **fields):
    """From ``{id: (x, y)}`` for the stops and for the targets. The first required stop is the depot."""
    stops = Places(tuple(stops), np.array(list(stops.values()), float), columns or {})
    targets = Places(tuple(targets), np.array(list(targets.values()), float).reshape(-1, 2))
    bare = Instance(
        stops=stops,
        costs=np.zeros((len(stops), len(stops))),
        required=np.isin(np.arange(len(stops)), required),
        targets=stops,
        cover=Sets.of([[stop] for stop in range(len(stops))]),
        depot=required[0] if required else None,
        geographic=geographic,
        unit="m" if geographic else "",
        **fields,
    )
    every_stop = np.arange(len(stops))
    radii = np.full(len(targets), radius, float)
    instance = replace(
        bare, costs=bare.reach(every_stop, every_stop), targets=targets, cover=Sets.of([[]] * len(radii))
    )
    within = instance.reach(np.arange(len(targets)), every_stop) <= radii[:, None]
    return replace(instance, cover=Sets.of(map(np.flatnonzero, within)), radius=radii)


def solved(instance, tour, **fields):
    verdict = check_tour(instance, tour)
    assert not verdict.problems
    figures = {"status": "optimal", "stop_reason": "proof", "length": verdict.length, "bound": verdict.length}
    return Result(tour=tuple(tour), instance=instance, unreachable=instance.unreachable(), **figures | fields)


def triangle():
    """A 3-4-5 tour. Target C is also a stop, `near` is 1 from B, and `far` is 10 from B and out of reach."""
    instance = instance_of(
        {"A": (0, 0), "B": (3, 0), "C": (3, 4), "D": (0, 4)},
        {"C": (3, 4), "near": (4, 0), "far": (3, -10)},
        1.5,
        columns={"name": ("Yard", "Bridge", "Church", "Dam")},
        skip_unreachable=True,
        name="triangle",
        description="4 stops and 3 targets in the plane",
    )
    return solved(
        instance,
        "ABC",
        heuristic_tour=tuple("ABCD"),
        heuristic_length=14.0,
        seconds={"reduction": 0.25, "heuristic": 0.5, "root": 0.75, "total": 1.5},
        before=Sizes(4, 1, 3),
        after=Sizes(3, 1, 2),
        messages=("A remark.",),
        options={"method": "flow", "seed": 0, "time_limit": None},
        counts={"rounds": 2},
        history=(
            Progress(0.75, "heuristic", 14.0, None),
            Progress(1, "root", 14.0, 10.0),
            Progress(1.5, "root", 12, 12),
        ),
    )


def hostile():
    """On the globe, so that every format applies, and with awkward text wherever a user can put text."""
    instance = instance_of(
        {name: (np.cos(index * 0.7), 50 + np.sin(index * 0.7)) for index, name in enumerate(HOSTILE)},
        {"<i>\x07\x1b[2J": (9, 50), "@SUM(1)": (1, 50.001)},
        500,
        geographic=True,
        columns={
            "name": tuple(reversed(HOSTILE)),
            "=<u>": ("#N/A", "a\x00b", "two\nlines", None, 1.5, "-4.5", "-a", ""),
        },
        skip_unreachable=True,
        name="</title><b>$\\x$ 東",
    )
    return solved(instance, HOSTILE, messages=("[bold]<b>",))


def infeasible():
    instance = instance_of({"A": (0, 0)}, {"far": (0, 1)}, 4, geographic=True)
    return Result(status="infeasible", stop_reason="proof", unreachable=instance.unreachable(), instance=instance)


def one_stop():
    return solved(instance_of({"A": (0, 0)}, {}, 0, geographic=True), "A")


def two_stops_at_one_place():
    return solved(instance_of({"A": (5, 5), "B": (5, 5)}, {"B": (5, 5)}, 0, required=(0, 1), geographic=True), "AB")


def sets(*, coordinates=True):
    """A generalised TSP whose sets are numbered like its stops."""
    xy = np.array([(0, 0), (1, 0), (2, 0), (9, 0), (5, 5), (5, 5)], float)
    instance = Instance(
        stops=Places((1, 2, 3, 4, 5, 6), xy if coordinates else None),
        costs=np.linalg.norm(xy[:, None] - xy, axis=2).round(),
        required=np.zeros(6, bool),
        targets=Places((1, 2, 3)),
        cover=Sets.of([[0, 1, 2], [3], [4, 5]]),
        exactly_one=True,
    )
    return solved(instance, [3, 4, 5])
