from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def instances():
    """The folder of public benchmark instances, which the repository may not hold."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("the public benchmark instances are not in ../shared/instances")
    return folder


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="points.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def pytest_addoption(parser):
    parser.addoption("--every", type=int, default=1, metavar="N", help="run each seeded test on only every Nth seed")


def pytest_collection_modifyitems(config, items):
    def seed(item):
        return getattr(getattr(item, "callspec", None), "params", {}).get("seed", 0)

    items[:] = [item for item in items if seed(item) % config.getoption("every") == 0]
