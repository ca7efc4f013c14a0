import re
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from ctpmip._reports import notebook_html, save
from tests.reports import samples


@pytest.mark.parametrize(
    ("result", "sections"),
    [
        (samples.triangle(), ["Map", "Itinerary", "Left out", "Run", "Length and bound over time"]),
        (replace(samples.triangle(), instance=None), ["Run", "Length and bound over time"]),
        (samples.sets(coordinates=False), ["Itinerary"]),
        (samples.infeasible(), ["Map", "Run"]),
    ],
)
def test_the_report_shows_what_is_known_and_needs_nothing_else(result, sections, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    save(result, tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == sections
    assert not re.search(r"https?:|\bsrc=|\bhref=|url\(|\bnan\b", page)


def test_a_notebook_gets_a_table_and_a_map_without_scripts():
    fragment = ElementTree.fromstring(notebook_html(samples.hostile()).replace("&ensp;", " "))
    assert {element.tag for element in fragment.iter()} == {
        "div",
        "table",
        "tr",
        "th",
        "td",
        "svg",
        "g",
        "path",
        "span",
    }
    assert ", ".join(samples.HOSTILE[::-1]) in "".join(fragment.itertext())


def test_a_notebook_does_without_coordinates():
    fragment = notebook_html(samples.sets(coordinates=False))
    assert "3 stops: 3, 4, 5" in fragment
    assert "<svg" not in fragment
