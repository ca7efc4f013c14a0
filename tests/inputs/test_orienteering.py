import pytest

import ctpmip
from tests.inputs.samples import OP, SOP, plain


def _read(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text)
    return ctpmip.read(tmp_path / name, **options)


def test_orienteering_counts_the_depots_score(tmp_path):
    instance = _read(tmp_path, "a.oplib", OP)
    assert (instance.depot, plain(instance.cover)) == (1, [[0], [1], [2], [3]])
    result = ctpmip.solve(instance)
    assert (result.objective, result.total_weight, set(result.tour)) == (13, 15, {2, 3, 1})
    assert ctpmip.solve(_read(tmp_path, "a.oplib", OP, max_length=14)).objective == 15


def test_set_orienteering_counts_a_set_once(tmp_path):
    instance = _read(tmp_path, "a.sop", SOP)
    assert (instance.depot, instance.exactly_one, plain(instance.cover)) == (0, False, [[0], [1, 2], [3]])
    assert ctpmip.solve(instance).objective == 9
    assert ctpmip.check(instance, [1, 2, 3]).heuristic_objective == 5


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (OP, "4 2\n", "3 2\n", "different nodes"),
        (OP, "4 2\n", "9 2\n", "there is no node 9"),
        (OP, "COST_LIMIT : 12\n", "", "COST_LIMIT"),
        (SOP, "2 4 4\n", "1 4 4\n", "a new set's number"),
        (SOP, "START_SET: 0", "START_SET: 1", "START_SET must be a set of one stop"),
    ],
)
def test_faults_are_named(tmp_path, text, old, new, cause):
    with pytest.raises(ctpmip.InputError, match=cause):
        _read(tmp_path, "a.txt", text.replace(old, new))
