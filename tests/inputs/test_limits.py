import gzip
import subprocess
import sys

import numpy as np
import pytest

from ctpmip._base.errors import InputError
from ctpmip._data import Instance, limits
from ctpmip._inputs import read
from tests.inputs.samples import TABLE, explicit, workbook

LONG = [["x", "y"]] + [[1, 2]] * 2000


@pytest.mark.parametrize(
    ("limit", "value", "data", "message"),
    [
        ("MAX_BYTES", 50, TABLE, "points.csv is larger than the limit"),
        ("MAX_BYTES", 1000, gzip.compress(b"1" * 2000), "unpacked, is larger than the limit"),
        ("MAX_BYTES", 50_000, workbook(A=LONG), "unpacked, is larger than the limit"),
        ("MAX_CELLS", 20, TABLE, "limit of 20 cells"),
        ("MAX_CELLS", 20, explicit("FULL_MATRIX", "1 " * 16), "limit of 20 cells"),
        ("MAX_CELLS", 20, workbook(A=LONG), "limit of 20 cells"),
        ("MAX_STOPS", 100, workbook(A=LONG), "has more than the limit of 100 stops"),
        ("MAX_TARGETS", 0, TABLE, "targets are more than the limit"),
        ("MAX_PAIRS", 1, TABLE, "cover sets would hold 2 stops"),
    ],
    ids=range(9),
)
def test_each_limit_is_enforced(file, monkeypatch, limit, value, data, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(file(data))


def test_too_many_stops_are_refused_before_their_matrix_is_made():
    with pytest.raises(InputError, match=r"200,000 stops are more than the limit of 20,000.* --targets"):
        Instance.from_points(np.zeros((200_000, 2)))


def hundreds_of_megabytes(unit, head=b""):
    """Packed as a series of members, which is quick to make."""
    return gzip.compress(head) + gzip.compress(unit * (2**20 // len(unit))) * 600


FEATURE = '{"type":"Feature","geometry":{"type":"Point","coordinates":[0,0]}},'
TOO_LARGE = {
    "gzip": (lambda: hundreds_of_megabytes(b"1,2\n", b"x,y\n"), "", "unpacked, is larger than the limit of 500 MB"),
    "stops": (lambda: "x,y\n" + "1,2\n" * 10_000_000, "", "limit of 20,000 stops; split the area"),
    "features": (lambda: f'{{"features":[{FEATURE * 1_500_000}]}}', "", "limit of 20,000 stops; split the area"),
    "cells": (lambda: "x,y\n" + "1," * 51_000_000, "", "limit of 50,000,000 cells"),
    "dimension": (lambda: explicit("FULL_MATRIX", "0", 10**9), "", "limit of 20,000 stops"),
    "pairs": (
        lambda: "x,y,role\n" + "0,0,optional\n" * 1000 + "1,1,target\n" * 100_001,
        "--radius 5 --classic",
        "cover sets would hold",
    ),
    "paper": (lambda: "x,y\n" + "".join(f"{k},0\n" for k in range(2000)), "--method paper", "the default method"),
    "memory": (lambda: "x,y\n" + "1,2\n" * 19_000, "--search paper --quiet", "out of memory"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize("kind", TOO_LARGE)
def test_the_real_limits_under_a_memory_cap(file, kind):
    """The cap leaves 400 MB beyond what the libraries map, and none of these files would fit in that if parsed."""
    script = """if True:
        import resource, psutil, scipy.spatial, ctpmip._cli, ctpmip._solver.compile, ctpmip._inputs
        ctpmip._solver.compile.warm_up()
        cap = psutil.Process().memory_info().vms + 400_000_000
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        ctpmip._cli.main()
    """
    content, flags, message = TOO_LARGE[kind]
    path = file(content())
    done = subprocess.run([sys.executable, "-c", script, "solve", path, *flags.split()], capture_output=True, text=True)
    path.unlink()
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
