"""Numbers, lengths and durations, in cells and in options."""

import pandas as pd
import pytest

import ctpmip
from ctpmip import InputError, Instance, read
from tests.cases import CASES

FOUR, TIMES = CASES / "four.csv", CASES / "times.csv"


def with_stop_costs(*cells):
    return "id;stop_cost\n" + "".join(map("{};{}\n".format, ("Yard", "Alder", "Birch"), cells))


@pytest.mark.parametrize(
    "text",
    [
        *("1h30", "1H30", "1 h 30", "90m", "90 m", "1h30m", "1h 30min", "1.5h", "1:30", "01:30:00", "90 min."),
        *("89m60s", "89min 60s", "PT1H30M", "5400s", "1 hour 30 mins", "1 Std. 30 Min.", "90分", "0 days 01:30:00"),
    ],
)
def test_a_duration_reads_the_same_in_an_option_a_column_and_a_matrix(file, text):
    rules = read(FOUR, matrix=TIMES, stop_cost=text, max_length=text, penalty=None).rules
    column = read(file(with_stop_costs(text, text, "")), matrix=TIMES).rules.stop_costs
    matrix = read(file(f"from,to,time\nA,B,{text}\nB,A,{text}\nB,C,{text}\n", "arcs.csv"))
    assert (rules.stop_costs[1], rules.max_length, column[1], matrix.costs[0, 1], matrix.unit) == (*[5400] * 4, "s")


def test_m_is_metres_where_a_length_is_meant(file):
    instance = read(file("lat,lon\n1,2\n"), stop_cost="90m", max_length="1km 90m", radius="90m")
    assert (instance.rules.stop_costs[0], instance.rules.max_length, instance.radius[0]) == (90, 1090, 90)
    assert read(file(",A,B\nA,0,90m\nB,90m,0\n")).unit == "m"
    assert read(file(",A,B\nA,0,90m\nB,1h,0\n")).costs.tolist() == [[0, 5400], [3600, 0]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stop_cost": "1h5"}, "not a stop cost"),
        ({"stop_cost": "1h75"}, "not a stop cost"),
        ({"stop_cost": "-1h30"}, "not a stop cost"),
        ({"stop_cost": "1km30min"}, "not a stop cost"),
        ({"max_length": "5000m"}, "must be a time"),
        ({"radius": "800m"}, "must be a time"),
    ],
)
def test_what_is_no_clear_duration_is_refused(file, options, message):
    with pytest.raises(InputError, match=message):
        read(file("id,note\nYard,-\nAlder,-\n"), matrix=TIMES, **options)


def test_plain_stop_costs_are_in_the_unit_of_the_costs_which_is_said(file):
    points = file(with_stop_costs(0, 30, 45))
    assert "with plain numbers in seconds" in read(points, matrix=TIMES).description
    assert "with plain numbers in minutes" in read(points, matrix=CASES / "minutes.csv").description
    assert read(file(with_stop_costs(0, "1 min", "2 min")), matrix=TIMES).rules.stop_costs.tolist() == [0, 60, 120]


def test_times_at_stops_are_not_added_to_metres(file):
    for cell in ("30", "30m", "30 min"):
        with pytest.raises(InputError, match=r"holds times|must be a length"):
            read(file(f"lat,lon,service time\n1,2,{cell}\n"), columns={"stop_cost": 3})


def test_a_data_frames_durations_are_stop_costs():
    frame = pd.DataFrame({"id": ["A"], "x": [0], "y": [0], "stop_cost": [pd.Timedelta(minutes=3)]})
    with pytest.raises(InputError, match="has the unit s, but the distances have none"):
        Instance.from_table(frame)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *(("duration_min", "min"), ("Time (h)", "h"), ("Total_Minutes", "min"), ("time (m)", "min"), ("km", "km")),
        *(("Distance [m]", "m"), ("time(s)", "s"), ("Fahrzeit (Minuten)", "min"), ("min_distance_km", "km")),
        *(("min_cost", ""), ("distance_min", ""), ("cost per km", ""), ("km/h", ""), ("cost(s)", ""), ("time", "")),
    ],
)
def test_a_heading_gives_the_costs_their_unit_and_changes_none(file, heading, unit):
    for text in (f"from,to,{heading}\nA,B,20\nB,A,30\nA,C,1\n", f"{heading},A,B\nA,0,20\nB,30,0\n"):
        instance = read(file(text))
        assert (instance.unit, instance.costs[0, 1]) == (unit, 20)


def test_a_headings_unit_is_saved(tmp_path):
    ctpmip.save(read(FOUR, matrix=CASES / "minutes.csv", stop_cost="90s"), tmp_path / "saved.json")
    rules = read(tmp_path / "saved.json", max_length="1h30").rules
    assert (rules.stop_costs[1], rules.max_length) == (1.5, 90)


def test_a_time_against_costs_with_no_unit_asks_for_their_unit(file):
    with pytest.raises(InputError, match="as in duration_min"):
        read(file(",A,B\nA,0,20\nB,30,0\n"), max_length="2h")


@pytest.mark.parametrize(
    ("header", "first", "second", "weight"),
    [
        ("lat;lon", "40,4;-3,7;12.400", "40,5;-3,6;850", 12400),
        ("lat;lon", "40,400;-3,700;12.400", "40,500;-3,600;850", 12400),
        ("lat;lon", "40.400;-3.700;12,400", "40.500;-3.600;850", 12400),
        ("x;y;area", "1;2;0,5;12.400", "3;4;7;850", 12400),
        ("x;y", "1;2;12.400", "3;4;1.200.000", 12400),
        ("x;y", "1;2;12 400", "3;4;850", 12400),
        ("lat;lon", "40.4;-3.7;12,400", "40.5;-3.6;0,5", 12.4),
        ("lat;lon", "40.4;-3.7;12.400", "40.5;-3.6;850.000", 12.4),
    ],
)
def test_a_tables_decimal_mark_settles_its_thousands(file, tmp_path, header, first, second, weight):
    instance = read(file(f"{header};weight\n{first}\n{second}\n"), cover="50%")
    ctpmip.save(instance, tmp_path / "saved.json")
    for same in (instance, read(tmp_path / "saved.json")):
        assert (same.rules.weights[0], same.warnings) == (weight, ())


def test_the_mark_holds_for_radii_stop_costs_and_arcs_too(file):
    instance = read(file("lat;lon;radius_m;stop_cost\n40,4;-3,7;1.500;2.000\n"))
    assert (instance.radius[0], instance.rules.stop_costs[0]) == (1500, 2000)
    assert read(file("from;to;cost;toll\nA;B;1.500;0,5\nB;A;900;2\n")).costs[0, 1] == 1500


@pytest.mark.parametrize("others", [("1.", "2."), ("555.123.456", "7"), ("see 1,5", "1,5"), ("0,5;0.5", "1;1")])
def test_columns_that_are_no_numbers_or_disagree_settle_nothing(file, others):
    header = "a;b" if ";" in others[0] else "a"
    with pytest.raises(InputError, match=r"12\.400 may hold a decimal mark"):
        read(file(f"x;y;weight;{header}\n1;2;12.400;{others[0]}\n3;4;850;{others[1]}\n"), cover="50%")


def test_a_weight_that_may_be_thousands_against_the_tables_mark_is_warned_of(file):
    points = file("lat,lon,weight\n40.4,-3.7,12.400\n40.5,-3.6,850\n")
    (warning,) = read(points, cover="50%").warnings
    assert "12.400 is taken as 12.4" in warning
    assert read(points, cover="50%", decimal=".").warnings == read(points, radius="1km").warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "x,y,radius\n0,0,1.500\n3,4,850\n",
        "x,y,stop_cost\n0,0,1.500\n3,4,850\n",
        ",A,B,C\nA,0,1.500,900\nB,850,0,900\nC,700,700,0\n",
        "from,to,cost\nA,B,1.500\nB,A,850\nA,C,700\nC,A,700\n",
    ],
)
def test_any_amount_that_may_be_thousands_is_warned_of(file, text):
    (warning,) = read(file(text)).warnings
    assert "1.500 is taken as 1.5" in warning
    assert read(file(text.replace("850", "850.5"))).warnings == ()


def test_a_clock_under_a_heading_of_minutes(file):
    points = file("id;Service (mm:ss);Service (min);Service (h:mm:ss)\nYard;1:30;1:30;1:30\n")
    assert read(points, matrix=TIMES, columns={"stop_cost": 2}).rules.stop_costs.tolist() == [90]
    assert read(points, matrix=TIMES, columns={"stop_cost": 4}).rules.stop_costs.tolist() == [5400]
    with pytest.raises(InputError, match="hours and minutes, or minutes and seconds"):
        read(points, matrix=TIMES, columns={"stop_cost": 3})


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *(("seg_length", ""), ("length_seg", ""), ("std_time", ""), ("second_cost", ""), ("cost_day1", "")),
        *(("distance_100m", ""), ("Distance (nautical miles)", ""), ("seg_length_km", "km"), ("std_time_min", "min")),
        *(("Zeit (Std)", "h"), ("tiempo (seg)", "s"), ("time_days", "d"), ("distance_2030_km", "km")),
    ],
)
def test_a_word_that_only_looks_like_a_unit_gives_the_costs_none(file, heading, unit):
    assert read(file(f"from,to,{heading}\nA,B,3\nB,A,4\nB,C,5\n")).unit == unit
    assert read(file(f'{{"{heading}": [[0, 1, 2], [1, 0, 3], [2, 3, 0]]}}', "costs.json")).unit == unit


def test_the_unit_of_one_json_matrix_is_not_that_of_another_kind(file):
    both = file('{"distance_matrix": [[0, 1], [1, 0]], "time_matrix": [[0, 2], [2, 0]], "unit": "km"}', "costs.json")
    assert [read(both, columns={"cost": key}).unit for key in ("distance_matrix", "time_matrix")] == ["km", ""]


def test_ids_with_a_mark_settle_nothing(file):
    with pytest.raises(InputError, match="1,250 may hold a decimal mark"):
        read(file("from;to;km\n1.1;1.2;1,250\n1.2;1.3;2,500\n1.3;1.1;2,750\n"))
    with pytest.raises(InputError, match="1,250 may hold a decimal mark"):
        read(file("id;x;y;weight\n1.1;0;0;1,250\n1.2;3;0;2\n"), cover="50%")


def test_a_list_in_another_column_makes_no_thousands_of_coordinates(file):
    instance = read(file('x,y,lines\n1.125,2.250,"1,5"\n3.500,1.000,"2,5"\n'))
    assert instance.stops.xy.tolist() == [[1.125, 2.25], [3.5, 1]]


def arcs_under(file, heading):
    return file(f"from,to,{heading}\nA,B,5\nB,A,5\nB,C,8\nC,B,8\nA,C,11\nC,A,11\n", "arcs.csv")


@pytest.mark.parametrize(
    ("column", "cells", "heading", "options"),
    [
        ("radius_m", ("6000",) * 3, "distance_km", {}),
        ("radius_km", ("6",) * 3, "distance_km", {}),
        ("radius", ("6km", "6000m", "4mi"), "distance_km", {}),
        ("radius_m", ("6",) * 3, "cost", {}),
        ("radius_m", ("6", "6", ""), "cost", {"radius": "6", "reach": "costs"}),
        ("radius_m", ("1",) * 3, "distance_km", {"radius": "6"}),
        ("radius", ("6", "6", ""), "duration_min", {"radius": "6min"}),
        ("radius", ("6", "6", ""), "duration_min", {"radius": "6"}),
    ],
)
def test_own_radii_are_held_against_the_unit_in_the_matrixs_heading(file, column, cells, heading, options):
    points = file(f"id,{column}\n" + "".join(map("{},{}\n".format, "ABC", cells)))
    instance = read(points, matrix=arcs_under(file, heading), **options)
    assert [stops.tolist() for stops in instance.cover] == [[0, 1], [0, 1], [2]]


@pytest.mark.parametrize(
    ("column", "cell", "heading", "message"),
    [
        ("radius_km", "6", "cost", "as in distance_km"),
        ("radius_m", "6", "duration_min", "holds lengths"),
        ("radius_min", "6:30", "duration_min", "hours and minutes, or minutes and seconds"),
    ],
)
def test_own_radii_that_do_not_fit_the_matrix_are_refused(file, column, cell, heading, message):
    with pytest.raises(InputError, match=message):
        read(file(f"id,{column}\nA,{cell}\nB,{cell}\nC,{cell}\n"), matrix=arcs_under(file, heading))


def test_a_plain_radius_is_in_the_unit_of_the_heading_also_once_saved(file, tmp_path):
    instance = read(arcs_under(file, "duration_min"), radius="6")
    ctpmip.save(instance, tmp_path / "saved.json")
    assert instance.radius_unit == "min"
    assert read(tmp_path / "saved.json", radius="1h").radius.tolist() == [60] * 3


def test_a_time_as_the_radius_of_points_on_a_plane_asks_for_reach(file):
    with pytest.raises(InputError, match="--reach costs"):
        read(file("id,x,y\nA,0,0\nB,3,0\nC,3,4\n"), matrix=arcs_under(file, "duration_min"), radius="6min")


def test_a_table_of_reach_with_no_unit_is_not_taken_as_metres_beside_radii_in_km(file):
    arcs = arcs_under(file, "cost")
    with pytest.raises(InputError, match="the radius column is in km"):
        read(file("id,radius_km\nA,6\nB,6\nC,6\n"), matrix=arcs, reach=arcs)


@pytest.mark.parametrize("layout", ["{},A,B\nA,0:00,5:30\nB,5:30,0:00\n", "from,to,{}\nA,B,5:30\nB,A,5:30\n"])
@pytest.mark.parametrize(
    ("heading", "seconds", "warnings"), [("time (mm:ss)", 330, 0), ("time (h:mm)", 19800, 0), ("time (min)", 19800, 1)]
)
def test_a_clock_in_a_matrix_goes_by_its_heading(file, layout, heading, seconds, warnings):
    instance = read(file(layout.format(heading)))
    assert (instance.costs[0, 1], len(instance.warnings)) == (seconds, warnings)
