import pytest

from ctpmip._base.errors import InputError
from ctpmip._inputs import read
from tests.inputs.samples import CSP2, GTSP, TOUR, TSP, content, explicit, plain, tsplib


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", (2.5, 0), 3),  # halves round up
        ("EUC_3D", (2, 3, 6), 7),
        ("CEIL_2D", (1, 1), 2),
        ("MAN_2D", (1.3, -1.3), 3),
        ("MAN_3D", (1, 2, 3), 6),
        ("MAX_2D", (1, -2.5), 3),
        ("MAX_3D", (1, 2, 4), 4),
        ("ATT", (10, 0), 4),
        ("ATT", (30, 10), 10),
        ("GEO", (0.50, 0), 93),  # rounding the degrees would give 19
        ("GEO", (-0.50, 0), 93),
        ("GEO", (0.90, 0), 167),  # 90 minutes
        ("GEO", (0, 50.29), 5620),  # the true pi gives 5621
        ("XRAY1", (350, 2, 3), 1000),
        ("XRAY2", (1, 3, 1), 200),
    ],
)
def test_distance_types(file, kind, point, distance):
    instance = read(file(tsplib(kind, [0] * len(point), point)))
    assert instance.costs.tolist() == [[0, distance], [distance, 0]]
    assert not instance.metric


@pytest.mark.parametrize("wrap", [1, 3, 99])
@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "9123194524963569"),
        ("UPPER_ROW", "123456"),
        ("LOWER_ROW", "124356"),
        ("UPPER_COL", "124356"),
        ("LOWER_COL", "123456"),
        ("UPPER_DIAG_ROW", "0123045060"),
        ("LOWER_DIAG_ROW", "0102403560"),
        ("UPPER_DIAG_COL", "0102403560"),
        ("LOWER_DIAG_COL", "0123045060"),
    ],
)
def test_matrix_layouts(file, layout, weights, wrap):
    lines = "\n".join(" ".join(weights[start : start + wrap]) for start in range(0, len(weights), wrap))
    costs = read(file(explicit(layout, lines))).costs
    assert costs.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    "text",
    [
        TSP.replace("SECTION", "SECTION :"),
        TSP.replace(" : ", " "),
        TSP.replace("TSP\n", "TSP (by A. Nobody)\n"),
        "COMMENT : one\nCOMMENT : two\n" + TSP,
        TSP.replace("DIMENSION : 4\n", "").replace("EOF", "DIMENSION : 4\nEOF"),
        TSP.replace("\nEOF\n", ""),
        TSP.replace("3 3 4", " 3\t3.0e+00\t4 "),
    ],
    ids=["colon", "no colon", "remark", "comments", "key after data", "no EOF", "spacing"],
)
def test_liberties_of_real_files(file, text):
    assert content(read(file(text))) == content(read(file(TSP)))


def test_a_tsp_requires_every_stop_and_has_no_depot(file):
    instance = read(file(TSP))
    assert (instance.stops.ids, instance.required.all(), len(instance.targets)) == ((1, 2, 3, 4), True, 0)
    assert (instance.depot, read(file(TSP), depot="3").depot) == (None, 2)
    assert instance.description.startswith("TSP: 4 stops")


def test_coverage_is_measured_in_the_files_own_distances(file):
    path = file(tsplib("EUC_2D", (0, 0), (2.4, 0)))
    assert plain(read(path, radius=2).cover) == [[0, 1], [0, 1]]
    unrounded = read(path, radius=2, rounding="none")
    assert (plain(unrounded.cover), unrounded.costs[0, 1], unrounded.metric) == ([[0], [1]], 2.4, True)


def test_nearest_ranks_unrounded_and_gives_ties_to_the_higher_index(file):
    def covered_by_first(*others):
        return read(file(tsplib("EUC_2D", (0, 0), *others)), nearest=1).cover.transposed(3)[0].tolist()

    assert covered_by_first((2.1, 0), (-2.2, 0)) == [0, 1]
    assert covered_by_first((2, 0), (-2, 0)) == [0, 2]


def test_generalised_sets_are_targets(file):
    instance = read(file(GTSP))
    assert (plain(instance.targets), plain(instance.cover)) == (((1, 2), None, {}), [[0, 1], [2, 3]])
    assert (instance.exactly_one, instance.required.any(), instance.depot) == (True, False, None)


def test_csp2_rows_say_what_a_stop_covers(file):
    instance = read(file(CSP2, "right-name.csp2"))
    assert (instance.name, instance.stops.ids, instance.targets.ids) == ("right-name", (0, 1, 2), (0, 1, 2))
    assert plain(instance.cover) == [[0, 1, 2], [0, 1], [2]]
    assert instance.reach([2], [0, 1]).tolist() == [[2, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSP.replace("4 0 4\nEOF\n", ""), "line 8: NODE_COORD_SECTION ends after 3 nodes, but 4 are due"),
        (TSP.replace("4 0 4\nEOF\n", "4 0"), "line 9: expected a node's number and 2 coordinates"),
        (TSP.replace(": 4", ": 1000000000"), "line 3: DIMENSION is 1,000,000,000"),
        (TSP.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 10: FIXED_EDGES_SECTION is not supported"),
        (TSP.replace("EUC_2D", "SPECIAL"), "line 4: EDGE_WEIGHT_TYPE SPECIAL is not supported"),
        (TSP.replace(": TSP", ": CVRP"), "line 2: TYPE CVRP is not supported"),
        (TSP.replace("4 0 4", "3 0 4"), "line 9: node 3 is repeated"),
        (TSP.replace("4 0 4", "4 O 4"), "line 9: expected numbers"),
        (TSP.replace("4 0 4", "4 nan 4"), "line 9: the coordinate is missing"),
        (TSP + "DIMENSION : 5", "line 11: DIMENSION has another value on line 3"),
        (TOUR, "is a tour, not an instance"),
        (explicit("UPPER_ROW", "1 2 3\n4 5"), "line 7: .* after 5 weights, but 6 are due"),
        (explicit("UPPER_ROW", "1 2 3\n-4 5\n6"), "line 7: the cost -4 is negative"),
        (explicit("FULL_MATRIX", "1", size=20_000), "line 6: .* 400,000,000 are due"),
        (GTSP.replace("2 4 3", "2 4"), "from line 11: stop 3 is in no set"),
        (GTSP.replace("2 4 3", "2 4 3 1"), "stop 1 is in set 1 and set 2"),
        (GTSP.replace("2 4 3", "2 4 3 5"), "line 13: set 2 has the node 5"),
        (GTSP.replace("3 -1", "3"), "line 13: the last set does not end with -1"),
        (GTSP.replace("SETS : 2", "SETS : 3"), "after 2 sets, but 3 are due"),
        (CSP2.replace("2 0\nEOF", "2 3\nEOF"), "line 11: there is no stop 3"),
        (CSP2.replace("2 0\nEOF\n", ""), "line 10: the coverage ends after 2 rows"),
        (CSP2.replace("\n3\n", "\n1000000000\n"), "line 2: the number of stops is 1,000,000,000"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


@pytest.mark.parametrize(
    ("text", "option", "value"),
    [
        (GTSP, "radius", 0),
        (CSP2, "nearest", 2),
        (CSP2, "rounding", "none"),
        (explicit("UPPER_ROW", "1 2 3 4 5 6"), "rounding", "none"),
        (TSP, "classic", True),
        (TSP, "columns", {"x": "a"}),
        (TSP, "decimal", ","),
    ],
    ids=range(7),
)
def test_options_that_cannot_take_effect_are_refused(file, text, option, value):
    with pytest.raises(InputError, match=f"--{option} does not apply"):
        read(file(text), **{option: value})
