"""The HTML report, opened from disk and used in headless Chromium."""

import base64
import io
import os
import shutil

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

import ctpmip
from ctpmip._reports import page, save
from tests.inputs.roads import town
from tests.reports import samples

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1100,1000",
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not chromedriver:
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in [*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium will not start as root otherwise
        options.add_argument("--no-sandbox")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SE_OFFLINE", "true")
        patch.setenv("SE_AVOID_STATS", "true")
        with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
            yield driver


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's report and gives a function that finds an element. The page must log no error."""

    def opened(result):
        save(result, tmp_path / "report.html")
        browser.get((tmp_path / "report.html").as_uri())
        return lambda selector: browser.find_element(By.CSS_SELECTOR, selector)

    yield opened
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def actions(browser):
    return ActionChains(browser, duration=0)


def centre(element):
    box = element.rect
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_zoom_spreads_the_tour_but_not_the_markers(browser, open_report):
    find = open_report(samples.triangle())
    tour, stop = find(".tour"), find('g[data-stop="1"]')
    height, marker, place = tour.rect["height"], stop.rect["width"], centre(stop)
    find("#zoom-in").click()
    assert tour.rect["height"] == pytest.approx(2 * height, rel=0.02)
    assert marker <= stop.rect["width"] < 1.3 * marker
    find("#reset").click()
    assert tour.rect["height"] == pytest.approx(height)

    actions(browser).scroll_from_origin(ScrollOrigin.from_element(stop), 0, -300).perform()
    WebDriverWait(browser, 30).until(lambda _: tour.rect["height"] > 1.5 * height)
    assert centre(stop) == pytest.approx(place, abs=3)


def test_dragging_pans(browser, open_report):
    find = open_report(samples.triangle())
    x, y = centre(find(".tour"))
    actions(browser).drag_and_drop_by_offset(find(".map"), 80, 30).move_by_offset(20, 20).perform()
    assert centre(find(".tour")) == pytest.approx((x + 80, y + 30), abs=1)


def test_hovering_describes_a_place(browser, open_report):
    find = open_report(samples.triangle())
    actions(browser).move_to_element(find('g[data-tip^="near"]')).perform()
    assert find("#tip").text.splitlines() == ["near", "status: covered", "stop: B", "distance: 1", "radius: 1.5"]
    actions(browser).move_to_element(find("h1")).perform()
    assert not find("#tip").is_displayed()


def test_a_row_of_the_table_finds_its_stop(open_report):
    find = open_report(samples.triangle())
    find('tr[data-stop="2"]').click()
    assert "name: Church" in find("#tip").text
    assert centre(find('g[data-stop="2"]')) == pytest.approx(centre(find(".map")), abs=2)


def test_users_text_stays_text(browser, open_report):
    result = samples.hostile()
    find = open_report(result)
    assert browser.title == find("h1").text == result.instance.name
    assert [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, ".stops td:last-child")][
        :-1
    ] == samples.HOSTILE
    for position, name in enumerate(samples.HOSTILE):
        actions(browser).move_to_element(find(f'g[data-stop="{position}"]')).perform()
        assert find("#tip").text.splitlines()[0] == name
    assert browser.find_elements(By.CSS_SELECTOR, "b, i, u") == []
    assert browser.execute_script("return [window.ran, document.scripts.length]") == [None, 1]


def test_a_report_without_a_map(open_report):
    assert "optimal" in open_report(samples.sets(coordinates=False))(".headline").text


@pytest.fixture
def on_roads(engine, file):
    """A route through the town with 10,000 homes, some of them left out."""
    places = np.random.default_rng(0).uniform((0, -300), (2000, 300), (10_000, 2))
    homes = file(town.table_text({f"h{k}": xy for k, xy in enumerate(places)}), "homes.csv")
    options = {"radius": "500m", "cover": "most", "max_stops": 2, "depot": "S"}
    return ctpmip.solve(ctpmip.read(file(town.table_text(town.STOPS)), targets=homes, roads=engine, **options))


def colours(browser):
    """Those on the canvas, once it has been painted."""
    script = "requestAnimationFrame(() => arguments[0](document.querySelector('canvas').toDataURL()))"
    picture = Image.open(io.BytesIO(base64.b64decode(browser.execute_async_script(script).partition(",")[2])))
    return {"#{:02x}{:02x}{:02x}".format(*colour) for _, colour in picture.getcolors(10**6)}


def test_a_report_to_hand_over(browser, open_report, on_roads):
    find = open_report(on_roads)
    reached = round(on_roads.covered_weight)
    assert f"Reached\n{reached:,} of 10,000 targets\nLeft out\n{10_000 - reached:,} of" in find(".headline").text
    assert "OpenStreetMap contributors" in find(".credit").text
    labels = [label.text.replace("\n", "") for label in browser.find_elements(By.CSS_SELECTOR, ".labels > g")]
    assert labels == [f"{order}{stop} Place" for order, stop in enumerate(on_roads.tour, 1)]
    assert {"#3d9470", "#c62828"} <= colours(browser)
    assert browser.execute_script("return document.querySelectorAll('.map *').length") < 1000
    actions(browser).move_to_element_with_offset(find(".map"), 0, -30).perform()
    assert find("#tip").text.startswith("h")
    assert base64.b64decode(browser.print_page()).count(b"/Type /Page\n") == 2  # the map, then the itinerary


def test_it_fits_a_phone_and_follows_two_fingers(browser, open_report, on_roads):
    metrics = {"width": 360, "height": 1600, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        find = open_report(on_roads)
        assert browser.execute_script("return document.documentElement.scrollWidth") == 360
        assert find(".stops table").rect["width"] <= find(".stops").rect["width"]
        width, (x, y) = find(".tour").rect["width"], centre(find(".map"))
        for kind, apart in (("touchStart", 30), ("touchMove", 90), ("touchEnd", None)):
            fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in (-1, 1) if apart]
            browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        WebDriverWait(browser, 30).until(lambda _: find(".tour").rect["width"] == pytest.approx(3 * width, rel=0.05))
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_the_base_map_loads_only_when_it_is_switched_on(browser, open_report, on_roads, monkeypatch):
    Image.new("RGB", (256, 256), "white").save(tile := io.BytesIO(), "png")
    with town.stand_in(lambda _: (200, tile.getvalue())) as (address, paths):
        monkeypatch.setattr(page, "_TILES", address)
        find = open_report(on_roads)
        find("#zoom-in").click()
        assert "#a9cfe8" in colours(browser)  # the river
        assert paths == []
        find("#base-map").click()
        WebDriverWait(browser, 30).until(lambda _: paths)
    for level, column, row in (map(int, path.strip("/.png").split("/")) for path in paths):
        assert (column / 2**level, row / 2**level) == pytest.approx((0.5, 0.47208), abs=1e-4)  # at 0 E, 10 N
