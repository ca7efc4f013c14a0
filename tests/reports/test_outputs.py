import sys
from dataclasses import replace

import pytest

from ctpmip._base.errors import InputError
from ctpmip._data.checker import check_tour
from ctpmip._inputs import read_tour
from ctpmip._reports import check_output, save
from tests.reports import samples

SIGNATURES = {
    ".json": b"{",
    ".csv": b"order,id,",
    ".targets.csv": b"target,status,",
    ".xlsx": b"PK",
    ".tour": b"NAME",
    ".geojson": b'{"type": "FeatureCollection"',
    ".gpx": b"<?xml",
    ".html": b"<!DOCTYPE html>",
    ".PNG": b"\x89PNG",
    ".compare.svg": b"<?xml",
    ".progress.pdf": b"%PDF",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sample", [samples.infeasible, samples.one_stop, samples.two_stops_at_one_place])
@pytest.mark.parametrize("extension", SIGNATURES)
def test_degenerate_results_are_saved_to_the_named_file_alone(sample, extension, tmp_path):
    path = tmp_path / f"out{extension}"
    save(sample(), path)
    assert path.read_bytes().startswith(SIGNATURES[extension])
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("extension", [".json", ".csv", ".xlsx", ".tour"])
@pytest.mark.parametrize("sample", [samples.triangle, samples.sets, samples.one_stop])
def test_the_tour_reads_back(sample, extension, tmp_path):
    result = sample()
    save(result, tmp_path / f"out{extension}")
    verdict = check_tour(result.instance, read_tour(tmp_path / f"out{extension}"))
    assert verdict == check_tour(result.instance, result.tour)


@pytest.mark.parametrize("extension", [".json", ".csv", ".xlsx"])
def test_awkward_ids_read_back(extension, tmp_path):
    save(samples.hostile(), tmp_path / f"out{extension}")
    assert read_tour(tmp_path / f"out{extension}")[: len(samples.HOSTILE)] == samples.HOSTILE


def test_tsplib_tour(tmp_path):
    save(samples.sets(), tmp_path / "out.tour")
    lines = (tmp_path / "out.tour").read_text().splitlines()
    assert lines[2:] == ["TYPE : TOUR", "DIMENSION : 3", "TOUR_SECTION", "3", "4", "5", "-1", "EOF"]


@pytest.mark.parametrize(
    ("name", "instance", "message"),
    [
        ("out.docx", samples.triangle().instance, "must be one of .json, .csv"),
        ("out", samples.triangle().instance, "extension"),
        ("absent/out.json", samples.triangle().instance, "absent"),
        ("out.gpx", samples.triangle().instance, "latitude and longitude"),
        ("out.geojson", samples.triangle().instance, "latitude and longitude"),
        ("out.png", samples.sets(coordinates=False).instance, "needs coordinates"),
        ("out.tour", samples.hostile().instance, "cannot hold the id"),
        ("out.csv", None, "has no instance"),
    ],
)
def test_an_impossible_output_is_refused_beforehand(name, instance, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, instance)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "package", "extra"), [("a.svg", "matplotlib", "plot"), ("a.xlsx", "openpyxl", "xlsx")]
)
def test_a_missing_extra_gives_the_install_command(name, package, extra, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf'pip install "\.\[{extra}\]"'):
        check_output(tmp_path / name, samples.triangle().instance)


def test_a_failed_save_leaves_the_old_file(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="stop Z is not in the instance"):
        save(replace(samples.triangle(), tour=("A", "Z")), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "old"
