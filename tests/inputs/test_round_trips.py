"""Seeded random data, written as another program would write it, is read as it was."""

import csv
import gzip
import io
import json
import random

import numpy as np
import pytest

from ctpmip._inputs import read
from tests.inputs.samples import explicit, plain, random_ids, tsplib, workbook

pytestmark = pytest.mark.parametrize("seed", range(25))


@pytest.fixture
def rng(seed):
    return random.Random(seed)


def delimited(rng, rows):
    """The rows in some dialect, encoding and packing."""
    separator, text = rng.choice(",;\t|"), io.StringIO()
    mark = "," if separator == ";" else "."
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows(
        [repr(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(data) if rng.random() < 0.3 else data


def as_geojson(rng, rows):
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    features = [
        {"geometry": {"type": "Point", "coordinates": [each.pop("lon"), each.pop("lat"), 12]}, "properties": each}
        for each in records
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=rng.random() < 0.5)


def as_workbook(rng, rows):
    return workbook(Sheet=rows)


@pytest.mark.parametrize("write", [delimited, as_workbook, as_geojson])
def test_points(file, rng, write):
    ids = random_ids(rng, rng.randint(2, 9))
    roles = ["depot", "target", *(rng.choice(["required", "optional", "target"]) for _ in ids[2:])]
    xy = [[round(rng.uniform(-180, 180), 7), round(rng.uniform(-90, 90), 7)] for _ in ids]
    rows = [("id", "lon", "lat", "role"), *((name, *at, role) for name, at, role in zip(ids, xy, roles, strict=True))]
    order = rng.sample(range(4), 4)
    instance = read(file(write(rng, [[row[column] for column in order] for row in rows])), radius="5km")
    assert (list(instance.stops.ids), instance.stops.xy.tolist(), instance.depot) == (ids, xy, 0)
    assert instance.required.tolist() == [role in ("depot", "required") for role in roles]
    assert list(instance.targets.ids) == [name for name, role in zip(ids, roles, strict=True) if role == "target"]


def as_square(rng, ids, costs):
    across, down = (rng.sample(range(len(ids)), len(ids)) for _ in range(2))
    rows = [
        [ids[i], *(rng.choice(["", "", "NA"]) if costs[i][j] is None else costs[i][j] for j in across)] for i in down
    ]
    return delimited(rng, [["id", *(ids[j] for j in across)], *rows])


def as_arcs(rng, ids, costs):
    arcs = [(ids[i], ids[j], costs[i][j]) for i, j in np.ndindex(len(ids), len(ids)) if costs[i][j] is not None]
    return delimited(rng, [("from", "to", "cost"), *rng.sample(arcs, len(arcs))])


def as_osrm(rng, ids, costs):
    return json.dumps({"code": "Ok", rng.choice(["durations", "distances"]): costs})


@pytest.mark.parametrize("write", [as_square, as_arcs, as_osrm])
def test_travel_costs(file, rng, write):
    ids = random_ids(rng, rng.randint(2, 7))
    costs = [[0.0 if a == b else rng.choice([None, rng.random() * 10 ** rng.randint(-6, 9)]) for b in ids] for a in ids]
    points = file(delimited(rng, [("id", "role"), *((name, "required") for name in ids)]))
    instance = read(points, matrix=file(write(rng, ids, costs), "roads"))
    expected = np.array([[np.inf if cost is None else cost for cost in row] for row in costs])
    half = write is not as_osrm and len(ids) == 3 and sorted(np.isfinite(expected).sum(axis=1)) == [1, 2, 3]
    half &= np.isfinite(np.minimum(expected, expected.T)).all()
    assert instance.costs.tolist() == (np.minimum(expected, expected.T) if half else expected).tolist()


def wrapped(rng, numbers):
    return "".join(f"{number}{rng.choice([' ', '  ', chr(9), chr(10)])}" for number in numbers)


def test_explicit_weights(file, rng):
    size = rng.randint(2, 8)
    costs = np.triu([[rng.randrange(10**6) for _ in range(size)] for _ in range(size)], 1)
    costs += costs.T
    side, diagonal, order = rng.choice(["UPPER", "LOWER"]), rng.choice(["", "_DIAG"]), rng.choice(["ROW", "COL"])
    cells = [(i, j) if order == "ROW" else (j, i) for i, j in np.ndindex(size, size)]
    weights = [costs[i, j] for i, j in cells if (diagonal if i == j else (i < j) == (side == "UPPER"))]
    assert (
        read(file(explicit(f"{side}{diagonal}_{order}", wrapped(rng, weights), size))).costs.tolist() == costs.tolist()
    )


def test_gtsplib(file, rng):
    xy = [(rng.uniform(-1e4, 1e4), rng.uniform(-1e4, 1e4)) for _ in range(rng.randint(2, 9))]
    owners = [rng.randrange(4) for _ in xy]
    sets = [[stop for stop, owner in enumerate(owners) if owner == each] for each in set(owners)]
    numbers = [number for k, members in enumerate(sets, 1) for number in (k, *(stop + 1 for stop in members), -1)]
    instance = read(file(tsplib("EUC_2D", *xy).replace("EOF", f"GTSP_SET_SECTION\n{wrapped(rng, numbers)}")))
    assert plain(instance.cover) == sets
    assert instance.costs.tolist() == [[int(np.hypot(a - c, b - d) + 0.5) for c, d in xy] for a, b in xy]


def test_csp2(file, rng):
    stops = range(rng.randint(3, 9))
    costs = [[rng.randrange(999) * (a != b) for b in stops] for a in stops]
    rows = [[stop, *rng.sample([other for other in stops if other != stop], 2)] for stop in stops]
    matrix, coverage = ("".join(" ".join(map(str, row)) + "\n" for row in table) for table in (costs, rows))
    instance = read(file(f"name\n{len(stops)}\n2\nDistance Matrix:\n{matrix}Coverage:\n{coverage}"))
    assert instance.costs.tolist() == costs
    assert plain(instance.cover) == [[row[0] for row in rows if target in row] for target in stops]
