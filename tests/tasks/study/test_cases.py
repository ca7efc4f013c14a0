import shutil
from dataclasses import fields, replace

import pytest

from ctpmip._base.errors import InputError
from ctpmip._base.options import InstanceOptions
from ctpmip._tasks.study import study
from ctpmip._tasks.study.cases import gather, load_case
from ctpmip._tasks.study.journal import open_journal
from ctpmip._tasks.study.known import Known
from ctpmip._tasks.study.manifest import read_manifest
from ctpmip._tasks.study.runs import Run, Settings


def manifest(folder, text):
    path = folder / "values.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_a_folder_gives_its_instances_and_nothing_else(folder):
    manifest(folder, "file\nbox.csv\n")
    for name in ("notes.md", "box.tour", ".hidden.csv", "homes.csv", "big.tsp.gz"):
        (folder / name).write_text("id,x,y\n")
    with open_journal(folder / "study.csv"):
        pass
    cases = gather([folder], {"targets": folder / "homes.csv"})
    assert [case.name.rpartition("/")[2] for case in cases] == ["big.tsp.gz", "box.csv", "random1.csv", "random2.csv"]


@pytest.mark.parametrize(("mark", "separator"), [("", ","), ("\ufeff", ";"), ("", "\t")])
def test_a_manifest_gives_options_and_known_values(folder, mark, separator):
    text = "File,options,value,kind\r\nbox.csv,--radius 2 --targets random1.csv,14.50,optimal\r\n\r\nrandom2.csv\r\n"
    box, plain = gather([manifest(folder, mark + text.replace(",", separator))], {"radius": 9, "depot": 0})
    assert (box.name, box.options) == ("box.csv", "depot=0 radius=2 targets=random1.csv")
    assert box.parcel.files["targets"] == ("random1.csv", (folder / "random1.csv").read_bytes())
    assert box.known == Known(14.5, "optimal", pytest.approx(0.005))
    assert (plain.options, plain.known) == ("depot=0 radius=9", None)


def test_a_manifest_takes_every_instance_option_of_the_command_line(folder):
    options = (
        "--radius 3km --nearest 2 --targets 'my homes.csv' --matrix m.csv --depot A --classic --rounding none "
        "--skip-unreachable --columns x=E,y=N --target-columns id=No --encoding cp1252 --decimal , --sheet One "
        "--reach costs --symmetric --skip-missing --crs EPSG:4326 --end B --open --stop-cost 5min "
        "--cover-times 2 --cover 90% --penalty 1 --max-length 6h --max-stops none --routes 2 "
        "--roads map.osm --by foot --minimise time --max-snap 2km"
    )
    (entry,) = read_manifest(manifest(folder, f'file,options\nbox.csv,"{options}"\n'))
    assert set(entry.options) == {field.name for field in fields(InstanceOptions)}
    assert entry.options["columns"] == {"x": "E", "y": "N"}
    assert (entry.options["nearest"], entry.options["targets"]) == (2, "my homes.csv")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("box.csv,--radios 3", "--radios"),
        ("box.csv,--nearest many", "many"),
        ("box.csv,--columns x", "FIELD=NAME"),
        ("box.csv,--depot 'A", "quotation"),
        ("box.csv,,nan", "non-negative number"),
        ("box.csv,,3,best", "'best'"),
        ("box.csv,,3,optimal,more", "expected 4 cells"),
        (",--classic", "file is missing"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_line(folder, line, cause):
    with pytest.raises(InputError, match=rf"values\.csv, line 3: .*{cause}"):
        gather([manifest(folder, f"file,options,value,kind\nbox.csv\n{line}\n")], {})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"methods": ["flow", "cuts"]}, "'cuts'"),
        ({"searches": "slow"}, "'slow'"),
        ({"reduction": "all"}, "'all'"),
        ({"seeds": []}, "at least one seed"),
        ({"seeds": [1.5]}, "1.5"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"gap": 5}, "from 0 to below 1"),
        ({"workers": 0}, "workers"),
        ({"workers": 2, "scheduler": "unused"}, "not both"),
        ({"read_options": {"radios": 3}}, "'radios'"),
        ({"read_options": {"targets": [(0, 0)]}}, "must be a path"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(folder, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        study(folder, output=tmp_path / "rows.csv", **options)
    assert not (tmp_path / "rows.csv").exists()


def test_sources_without_instances_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        study(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="holds no file"):
        study(tmp_path)


def test_the_key_follows_content_options_and_settings_but_not_the_folder(folder, tmp_path):
    def key(place=folder, options=None, **settings):
        return Run(load_case("box.csv", options or {}, folder=place), replace(Settings(), **settings)).key

    copy = shutil.copytree(folder, tmp_path / "copy")
    assert key(copy) == key() == key(options={"classic": False, "radius": None})
    with_targets = key(copy, {"targets": "random1.csv"})
    (copy / "random1.csv").write_text("id,x,y\na,0,0\n")
    keys = [key(), with_targets, key(copy, {"targets": "random1.csv"}), key(options={"radius": 0})]
    (copy / "box.csv").write_text("id,x,y\na,0,0\n")
    other = {"method": "cut", "search": "paper", "reduction": "none", "gap": 0.5}
    keys += [key(copy), *(key(**{field.name: other.get(field.name, 7)}) for field in fields(Settings))]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize(
    ("kind", "status", "length", "bound", "verdict"),
    [
        ("optimal", "optimal", 10.004, 10.004, "matches"),
        ("optimal", "feasible", 11, 9, "above"),
        ("optimal", "feasible", 9.99, None, "contradicts"),
        ("upper bound", "feasible", 9.99, None, "improves"),
        ("upper bound", "optimal", 10.01, 10.01, "contradicts"),
        ("upper bound", "infeasible", None, None, "contradicts"),
        ("optimal", "crashed", None, None, None),
    ],
)
def test_the_verdict_on_a_known_value(kind, status, length, bound, verdict):
    assert Known(10.0, kind, 0.005).verdict(status, length, bound) == verdict
