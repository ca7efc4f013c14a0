import pytest

from ctpmip._solver.compile import warm_up
from tests.clinic import POINTS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every command runs in a folder of its own, which holds clinic.csv, and with nothing left to compile."""
    warm_up()
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "clinic.csv").write_text(POINTS)
    return tmp_path
