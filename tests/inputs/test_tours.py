import pytest

from ctpmip._base.errors import InputError
from ctpmip._inputs import read_tour
from tests.inputs.samples import TOUR, workbook


@pytest.mark.parametrize(
    ("text", "tour"),
    [
        ("007 NA 1.0", ["007", "NA", "1.0"]),
        ("1 3 2 1\n", ["1", "3", "2"]),  # the first stop again only closes the tour
        ("1 3 2\n5 4\n", ["1", "3", "2", "5", "4"]),
        ("A\n", ["A"]),
        ("Old Mill\nStop 4\n", ["Old Mill", "Stop 4"]),
        ("Old Mill, Dam,\nYard", ["Old Mill", "Dam", "Yard"]),
        ("A -> B -> A", ["A", "B"]),
        ("id\nOld Mill\nNew Dam\n", ["Old Mill", "New Dam"]),
        ("My tour\nStop;x\nB;1,5\nA;2\n", ["B", "A"]),
        ("order,id,role\n2,'=1+1,optional\n1,A,depot\n3,A,return\n", ["A", "=1+1"]),
        (workbook(stops=[["id"], [7], ["B"]], targets=[["target", "stop"], ["T", "B"]]), ["7", "B"]),
        (TOUR, [1, 3, 2]),
        (TOUR.replace("3\n2", "Dam\n007").replace("-1\n", ""), [1, "Dam", "007"]),
        ('{"format": "ctpmip-result", "tour": ["007", 2]}', ["007", 2]),
        (TOUR.replace("3\n2", "de:81:6\nNAME"), [1, "de:81:6", "NAME"]),
        ("order,id,target\n1,A,yes\n", ["A"]),
        ("[1, 3, 2, 1]", [1, 3, 2]),
        ("Route for vehicle 0: van\n 0 -> 2 ->\n 1 ->\n 3\nDistance: 9m\n", ["0", "2", "1", "3"]),
        ("Route for vehicle 0:\n 0 -> 0\nRoute for vehicle 1:\n 0 -> 2 -> 1 -> 0\n", ["0", "2", "1"]),
        ("Route #1:\nRoute #2: 2 1\nCost: 9\n", ["2", "1"]),
        ("3 3\n0 2 7\n2 1 8\n1 0 9\n", ["0", "2", "1"]),
    ],
    ids=range(21),
)
def test_forms_of_a_tour(file, text, tour):
    assert read_tour(file(text, "tour")) == tour


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"status": "infeasible", "tour": null}', "holds no tour"),
        ("[1.5, 2]", "a list of ids"),
        ("id,x\nA,1\n,2\n", "line 3, column id: the id is missing"),
        ("target,stop\nT,A\n", "expected a column id"),
        ("1,A\n2,B\n3,C\n", "a table without a header"),
        (TOUR.replace("2\n-1\nEOF\n", ""), "line 6: .* cut short"),
        (TOUR.replace("EOF", "1 2 3 -1"), "holds 2 routes"),
    ],
    ids=range(7),
)
def test_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read_tour(file(text, "tour"))


def test_a_tour_in_a_code_page(file):
    assert read_tour(file("Шуя Кимры".encode("koi8-r")), encoding="koi8-r") == ["Шуя", "Кимры"]
