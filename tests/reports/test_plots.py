import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from ctpmip._base.errors import InputError
from ctpmip._reports import plot, save
from ctpmip._reports.itinerary import itinerary_of
from ctpmip._reports.scene import scene_of
from tests.reports import samples

pytestmark = pytest.mark.filterwarnings("error")


def drawn(subject, **options):
    ax = Figure().add_subplot()
    assert plot(subject, ax=ax, **options) is ax
    return ax


def lines(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def test_the_map_shows_each_place_once_by_its_role():
    ax = drawn(samples.triangle())
    assert lines(ax) == {
        "tour": [[0, 0], [3, 0], [3, 4], [0, 0]],
        "depot": [[0, 0]],
        "stop visited": [[3, 0]],
        "target visited": [[3, 4]],
        "stop not visited": [[0, 4]],
        "target": [[4, 0]],
        "unreachable target": [[3, -10]],
    }
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {*lines(ax), "radius 1.5"}
    assert ax.get_aspect() == 1


def test_an_instance_has_a_map_without_a_tour():
    assert set(lines(drawn(samples.triangle().instance))) == {
        "depot",
        "stop not visited",
        "target",
        "unreachable target",
    }


def test_circles_lie_round_the_stops_unless_targets_have_their_own_radius():
    result = samples.triangle()
    assert scene_of(itinerary_of(result)).circles[:, :3].tolist() == [[0, 0, 1.5], [3, 0, 1.5], [3, 4, 1.5]]
    own = replace(result, instance=replace(result.instance, radius=np.array([0, 1.5, 2])))
    assert scene_of(itinerary_of(own)).circles[:, :3].tolist() == [[4, 0, 1.5], [3, -10, 2]]


def test_at_sixty_degrees_a_degree_of_longitude_is_half_as_long():
    instance = samples.instance_of({"A": (10, 60), "B": (11, 60)}, {"t": (11, 60)}, 11119.508, geographic=True)
    result = samples.solved(instance, "AB")
    assert drawn(result).get_aspect() == pytest.approx(2)
    assert scene_of(itinerary_of(result)).circles[0] == pytest.approx([10, 60, 0.2, 0.1])


@pytest.mark.parametrize(("west", "east"), [(179.5, -179.5), (-0.5, 0.5)])
def test_neighbours_across_a_meridian_stay_neighbours(west, east):
    instance = samples.instance_of({"A": (west, 0), "B": (east, 0)}, {}, 0, geographic=True)
    assert np.ptp(drawn(samples.solved(instance, "AB")).get_xlim()) < 2


def test_each_set_is_outlined_even_if_it_has_no_area():
    outlines = scene_of(itinerary_of(samples.sets())).outlines
    assert [np.ptp(outline[:, 0]).round() for outline in outlines] == [2, 0, 0]
    assert set(lines(drawn(samples.sets()))) == {"tour", "stop visited", "stop not visited"}


def test_the_comparison_picks_out_the_legs_that_differ():
    left, right = drawn(samples.triangle(), kind="compare").child_axes
    assert [len(lines(side)["tour"]) for side in (left, right)] == [5, 4]
    assert [len(side.collections[-1].get_segments()) for side in (left, right)] == [2, 1]
    assert left.get_xlim() == right.get_xlim()


def test_the_comparison_draws_what_it_can_of_an_invalid_tour():
    result = replace(samples.triangle(), tour=None, length=None, heuristic_tour=tuple("AZBB"), heuristic_length=None)
    left, right = drawn(result, kind="compare").child_axes
    assert lines(left)["tour"] == [[0, 0], [3, 0], [3, 0], [0, 0]]
    assert "tour" not in lines(right)


def test_progress():
    assert lines(drawn(samples.triangle(), kind="progress")) == {
        "length": [[0.75, 14], [1, 14], [1.5, 12]],
        "bound": [[1, 10], [1.5, 12]],
    }


def test_users_text_is_neither_mathematics_nor_markup(tmp_path):
    save(samples.hostile(), tmp_path / "out.svg")
    tags = {element.tag.split("}")[1] for element in ElementTree.parse(tmp_path / "out.svg").iter()}
    assert not tags & {"b", "script"}
    assert {"$x^$", "<b>", "007"} <= {text.get_text() for text in drawn(samples.hostile()).texts}


def test_without_axes_a_pyplot_figure_is_made():
    figure = plot(samples.triangle()).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_saving_leaves_pyplot_and_the_settings_alone(tmp_path):
    code = """if True:
        import sys, matplotlib
        from ctpmip._reports import save
        from tests.reports import samples
        before = dict(dict.items(matplotlib.rcParams))
        save(samples.triangle(), sys.argv[1])
        print("matplotlib.pyplot" in sys.modules, before == dict(dict.items(matplotlib.rcParams)))
    """
    command = [sys.executable, "-c", code, tmp_path / "out.png"]
    assert subprocess.check_output(command, text=True, cwd=Path(__file__).parents[2]).split() == ["False", "True"]


@pytest.mark.parametrize(
    ("subject", "kind", "message"),
    [
        (samples.triangle(), "pie", "kind must be one of"),
        (samples.triangle().instance, "progress", "needs a result"),
        (samples.sets(coordinates=False), "tour", "needs coordinates"),
        ("villages.csv", "tour", "not str"),
    ],
)
def test_what_cannot_be_drawn_is_refused(subject, kind, message):
    with pytest.raises(InputError, match=message):
        plot(subject, kind=kind)
