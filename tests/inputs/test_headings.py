"""Finding the column of each field, and warning of those that look meant and are not used."""

import pandas as pd
import pytest

import ctpmip
from ctpmip import InputError, Instance, read
from tests.cases import CASES

TIMES = CASES / "times.csv"


def stops(heading, cells=("30", "30", "30")):
    rows = [f"{name},required,{cell}" for name, cell in zip(("Alder", "Birch", "Cedar"), cells, strict=True)]
    return "\n".join([f"id,role,{heading}", "Yard,depot,", *rows])


def targets(heading, first="3", second="2"):
    return f"id,x,y,{heading}\nA,0,0,{first}\nB,3,4,{second}\n"


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Название,Долгота,Широта",
            "名前,経度,緯度",
            "名称,経度（度）,緯度（度）",
            "이름,경도,위도",
            "Name,Länge,Breite",
        ),
        *("Ort,geogr. Länge,geografische Breite", "Nome,Longitudine,Latitudine", "站点名称,站点经度,站点纬度"),
        *("Nazwa,Długość geograficzna,Szerokość geograficzna", "Ad,Boylam,Enlem", "Tên,Kinh độ,Vĩ độ"),
        *("नाम,देशांतर,अक्षांश", "الاسم,خط الطول,خط العرض", "ชื่อ,ลองจิจูด,ละติจูด", "Naam,Lengtegraad,Breedtegraad"),
        *("Όνομα,Γεωγραφικό μήκος,Γεωγραφικό πλάτος", "Назва,ДОВГОТА,ШИРОТА", "Nama,Bujur,Lintang"),
    ],
)
def test_coordinates_under_headings_in_other_languages(file, header):
    instance = read(file(f"Title\n{header}\nA,21.48,31.2\nB,21.5,31.25\n"))
    assert (instance.geographic, instance.stops.ids, instance.stops.xy[0].tolist()) == (True, ("A", "B"), [21.48, 31.2])


@pytest.mark.parametrize("header", ["Rechtswert,Hochwert", "X坐标,Y坐标", "X座標,Y座標", "Х,У"])
def test_a_plane_under_headings_in_other_languages(file, header):
    instance = read(file(f"{header}\n0,0\n3,4\n"))
    assert (instance.geographic, instance.costs[0, 1]) == (False, 5)


@pytest.mark.parametrize(("heading", "xy"), [("经纬度", [21.5, 31.25]), ("緯度経度", [31.25, 21.5])])
def test_both_degrees_in_one_cell_are_in_the_order_of_their_heading(file, heading, xy):
    assert read(file(f'id,{heading}\nA,"21.5,31.25"\n')).stops.xy[0].tolist() == xy


@pytest.mark.parametrize("header", ["名称,经度,纬度\nname,lon,lat", "name,lon,lat\n名称,经度,纬度"])
def test_a_header_in_two_languages(file, header):
    assert read(file(f"{header}\nA,21.5,31.25\n")).stops.xy.tolist() == [[21.5, 31.25]]


def test_a_serial_number_in_another_language_gives_the_ids_that_are_referred_to(file):
    assert read(file("编号,名称,经度,纬度\n7,A,21.5,31.25\n"), depot=7).stops.ids == ("7",)


def test_whole_degrees_under_headings_that_mean_nothing_else(file):
    assert read(file("Latitudine,Longitudine\n45,9\n")).stops.xy.tolist() == [[9, 45]]


def test_a_width_and_a_length_are_no_position_beside_one_or_in_whole_numbers(file):
    assert read(file("id,x,y,Länge,Breite\nA,0,0,2.5,1.5\nB,3,4,3.5,1.5\n")).costs[0, 1] == 5
    with pytest.raises(InputError, match="no coordinates"):
        read(file("id,Länge,Breite\nA,12,4\nB,8,3\n"))


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        *(("Stop_Cost", 30), ("STOP COST", 30), ("stopCost", 30), ("stop-cost", 30), ("Stop cost (s)", 30)),
        *(("Stop cost (min)", 1800), ("stop_cost_min", 1800), ("Stop Cost [h]", 108000), ("stop cost (m)", 1800)),
    ],
)
def test_stop_costs_under_any_spelling_of_their_heading(file, heading, seconds):
    instance = read(file(stops(heading)), matrix=TIMES)
    assert (instance.rules.stop_costs.tolist(), instance.warnings) == ([0, *[seconds] * 3], ())


@pytest.mark.parametrize("name", ["Service (min)", "service_min", "service", "3", 3])
def test_a_rules_column_is_named_by_heading_or_number(file, name):
    instance = read(file(stops("Service (min)")), matrix=TIMES, columns={"stop_cost": name})
    assert (instance.rules.stop_costs[1], instance.warnings) == (1800, ())


@pytest.mark.parametrize("heading", ["WEIGHT", "Weight (kg)", "weight_kg", "Weight [people]"])
def test_weights_under_any_spelling_survive_saving(file, tmp_path, heading):
    ctpmip.save(instance := read(file(targets(heading)), cover="50%"), tmp_path / "saved.json")
    for same in (instance, read(tmp_path / "saved.json")):
        assert (same.rules.weights.tolist(), same.warnings) == ([3, 2], ())


def test_cover_times_under_another_spelling_or_name(file):
    assert read(file(targets("Cover Times")), radius=9).rules.cover_times.tolist() == [3, 2]
    assert read(file(targets("k")), radius=9, columns={"cover_times": "K"}).rules.cover_times.tolist() == [3, 2]


@pytest.mark.parametrize("option", ["columns", "target_columns"])
def test_the_number_of_the_weights_column_counts_in_the_file_of_targets(file, option):
    named = {option: {"weight": 4}}
    instance = read(file("x,y\n0,0\n"), targets=file(targets("n"), "targets.csv"), radius=9, **named)
    assert instance.rules.weights.tolist() == [3, 2]


def test_targets_from_two_files_may_spell_their_weights_differently(file):
    own = file("id,x,y,role,Weight\nS,0,0,depot,\nT,1,1,target,7\n")
    instance = read(own, targets=file(targets("weight"), "targets.csv"), radius=9, cover="50%")
    assert (instance.rules.weights.tolist(), instance.warnings) == ([7, 3, 2], ())


def test_a_table_without_a_header_names_every_field_by_number(file):
    columns = {"id": 1, "x": 2, "y": 3, "weight": 4, "stop_cost": 5, "name": 6}
    instance = read(file("A,0,0,3,7,Yard\nB,3,4,2,8,Mill\n"), columns=columns, cover="50%")
    rules = instance.rules
    assert (rules.weights.tolist(), rules.stop_costs.tolist(), instance.stops.names) == (
        [3, 2],
        [7, 8],
        ["Yard", "Mill"],
    )


def test_the_named_column_of_names_displaces_the_usual_one(file):
    places = read(file("id,name,local,x,y\n1,Yard,Hof,0,0\n"), columns={"name": "Local"}).stops
    assert (places.names, list(places.columns.values())) == (["Hof"], [("Hof",), ("Yard",)])


def test_a_data_frame_names_its_rule_columns_too():
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "Dwell": [1.5, 2]})
    assert Instance.from_table(frame, columns={"stop_cost": "dwell"}).rules.stop_costs.tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"stop_cost": "absent"}}, "the stops have no column absent; their other columns are 'n'"),
        ({"columns": {"weight": 2}, "cover": "50%"}, "the targets have no column 2"),
        ({"target_columns": {"stop_cost": "n"}}, "--target-columns stop_cost does not apply"),
    ],
)
def test_a_name_that_fits_no_column_is_refused(file, options, message):
    with pytest.raises(InputError, match=message):
        read(file(targets("n")), **options)


@pytest.mark.parametrize("heading", ["population", "Pop_2020", "Total Population", "Einwohner", "人口", "demand"])
def test_a_column_like_weights_is_warned_of_once_a_rule_needs_weights(file, heading):
    plain = read(file(targets(heading)), radius=1)
    assert plain.warnings == ()
    for ruled in (plain.with_rules(cover="50%"), read(file(targets(heading)), radius=1, penalty=2)):
        (warning,) = ruled.with_rules(max_stops=1).warnings
        assert f"weight={heading}" in warning
        assert ruled.with_rules(weights=[1, 2]).warnings == ruled.with_rules(cover="all").warnings == ()
    assert read(file(targets(heading)), radius=1, cover="50%", columns={"weight": heading}).warnings == ()


@pytest.mark.parametrize(
    "text", [targets("population_year"), targets("people", "many", "few"), targets("weight,people", "3,9", "2,8")]
)
def test_other_columns_get_no_warning(file, text):
    assert read(file(text), cover="50%").warnings == ()


def test_a_second_column_of_weights_is_warned_of(file):
    (warning,) = read(file(targets("Weight (2030),weight", "9,3", "8,2")), cover="50%").warnings
    assert "'Weight (2030)' is not used, and the weights come from 'weight'" in warning


@pytest.mark.parametrize("heading", ["service time", "Dwell (min)", "Duration", "time_at_stop", "Standzeit"])
def test_a_column_like_stop_costs_is_warned_of_where_it_could_be_added(file, heading):
    for options in ({}, {"stop_cost": "5min"}):
        (warning,) = read(file(stops(heading)), matrix=TIMES, **options).warnings
        assert f"stop_cost={heading}" in warning
    assert len(read(file(targets(heading)), max_length=50).warnings) == 1
    assert read(file(targets(heading))).warnings == ()
    assert (
        read(file(targets(heading).replace("x,y", "lat,lon").replace("0,0", "1,1")), max_length="5000km").warnings == ()
    )


@pytest.mark.parametrize("heading", ["service_id", "Service start", "opening time"])
def test_a_code_or_a_time_of_day_is_no_stop_cost(file, heading):
    assert read(file(stops(heading)), matrix=TIMES).warnings == ()


@pytest.mark.parametrize(("heading", "cell"), [("Radius (min)", "20"), ("radius", "20 min"), ("radius_h", "0:20")])
def test_radii_may_be_times(file, heading, cell):
    points = file(f"id,{heading}\nYard,{cell}\nAlder,{cell}\nBirch,0\nCedar,0\n")
    for matrix in (TIMES, CASES / "minutes.csv"):
        instance = read(points, matrix=matrix)
        assert (instance.radius.tolist(), instance.cover.sizes.tolist()) == ([1200, 1200, 0, 0], [2, 3, 1, 1])


@pytest.mark.parametrize(
    ("heading", "options"), [("Radius (min)", {}), ("Radius (min)", {"radius": 2}), ("walk radius", {"radius": 2})]
)
def test_a_column_like_radii_that_is_not_used_is_warned_of(file, heading, options):
    (warning,) = read(file(targets(heading)), **options).warnings
    assert f'--columns "radius={heading}"' in warning


def test_radii_that_are_times_need_times_to_be_measured_on(file):
    with pytest.raises(InputError, match="holds times, but coverage is not measured in time"):
        read(file(targets("Radius (min)")), columns={"radius": "Radius (min)"})
    with pytest.raises(InputError, match="holds times, but coverage is not measured in time"):
        read(file("x,y\n0,0\n"), targets=file(targets("Radius (min)"), "targets.csv"))


def test_the_option_in_the_warning_takes_radii_in_minutes_beside_a_radius_for_the_rest(file):
    points = file("id,Radius (min)\nYard,20\nAlder,\nBirch,\nCedar,\n")
    assert '--columns "radius=Radius (min)"' in read(points, matrix=TIMES, radius="16min").warnings[0]
    instance = read(points, matrix=TIMES, radius="16min", columns={"radius": "Radius (min)"})
    assert (instance.radius.tolist(), instance.warnings) == ([1200, 960, 960, 960], ())


def test_a_first_point_whose_cells_spell_headings_is_no_second_header(file):
    angles = "id,lat,lon,zone,side\nA,47°0'N,15°0'E,North,East\nB,47°1'N,15°0'E,South,East\n"
    assert read(file(angles)).stops.ids == ("A", "B")
    named = file("id,name,role\nX,North,depot\nY,South,required\nZ,West,required\n")
    assert read(named, matrix=file("0,1,2\n1,0,3\n2,3,0\n", "costs.csv")).stops.ids == ("X", "Y", "Z")


def test_a_usual_heading_of_costs_comes_before_a_translated_one(file):
    assert read(file("from,to,distance,tempo\nA,B,1,50\nB,C,2,30\nC,A,3,50\n")).costs[0, 1] == 1
