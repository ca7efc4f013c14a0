import os
import sys
from collections import defaultdict
from itertools import count
from pathlib import Path

import pytest

from tests.inputs.roads import town


@pytest.fixture(scope="session")
def instances():
    """The folder of public benchmark instances, which the repository may not hold."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("the public benchmark instances are not in ../shared/instances")
    return folder


@pytest.fixture(scope="session")
def engine(tmp_path_factory):
    """The town's map file, for the real OSRM, with a cache folder of the tests' own."""
    if sys.version_info < (3, 12):
        pytest.skip("OSRM needs Python 3.12")
    if not os.environ.get("CI"):
        pytest.importorskip("osrm")
    path = tmp_path_factory.mktemp("map") / "town.osm"
    path.write_text(town.map_text())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CTPMIP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield path


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="points.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def pytest_addoption(parser):
    parser.addoption(
        "--every", type=int, default=1, metavar="N", help="run only every Nth case of each test, but all that need OSRM"
    )


def pytest_collection_modifyitems(config, items):
    cases = defaultdict(count)
    every = config.getoption("every")
    items[:] = [
        item
        for item in items
        if next(cases[item.path, item.originalname]) % every == 0 or "engine" in item.fixturenames
    ]
