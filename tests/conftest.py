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
