import json
import os
import sys
from collections import defaultdict
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import highspy
import pytest

from tests.inputs.roads import town
from tests.processes import running, wait_until

pytest.register_assert_rewrite("tests.solver.optima")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def fresh_highs():
    """HiGHS fixes its thread count for each calling thread, and tests run it in this one with different counts."""
    highspy.Highs.resetGlobalScheduler(True)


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
def scheduler(tmp_path):
    """A client of a real scheduler, and a function that starts a worker for it, perhaps in another environment."""
    distributed = pytest.importorskip("distributed")
    card = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(role, *options, python=(sys.executable,), env=None):
            command = [*python, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, "--scheduler-file", card]
            return stack.enter_context(running([*command, *options], cwd=tmp_path, env=env))

        def start_worker(name, **environment):
            alone = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
            return start("worker", "--name", name, *alone, **environment)

        start("scheduler", "--port", "0")
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        client = stack.enter_context(distributed.Client(json.loads(card.read_text())["address"], set_as_default=False))
        yield client, start_worker


@pytest.fixture
def cluster(scheduler):
    """A client of a real scheduler, and its two workers' processes by name."""
    client, start_worker = scheduler
    workers = {name: start_worker(name) for name in ("one", "two")}
    client.wait_for_workers(2, timeout=180)
    return client, workers


@pytest.fixture
def full_disk():
    """Options for `subprocess`, under which the system refuses to write any byte to a file. Pipes still work."""
    resource = pytest.importorskip("resource")
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))}


@pytest.fixture
def as_if_large(monkeypatch):
    """Send small instances down the paths of large ones: the first-order root and tree, and probing."""
    from ctpmip._solver.search import probing, root

    monkeypatch.setattr(root, "_APPROXIMATE_ROWS_FROM", 0)
    monkeypatch.setattr(root, "APPROXIMATE_FROM", 0)
    monkeypatch.setattr(root, "_SIMPLEX_UP_TO", 0)
    monkeypatch.setattr(root, "_WIDE_GAP", 0)
    monkeypatch.setattr(probing, "_SMALL_ENOUGH", 0)
    monkeypatch.setattr(root, "_APPROXIMATE_EDGES_FROM", 0)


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
