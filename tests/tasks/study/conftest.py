import numpy as np
import pytest


@pytest.fixture
def folder(tmp_path):
    """Three small tables of points: a 3 by 4 rectangle, and two random ones."""
    folder = tmp_path / "instances"
    folder.mkdir()
    (folder / "box.csv").write_text("id,x,y\na,0,0\nb,3,0\nc,3,4\nd,0,4\n")
    for seed in (1, 2):
        points = np.random.default_rng(seed).integers(0, 100, (9, 2))
        lines = [f"p{index},{x},{y}\n" for index, (x, y) in enumerate(points)]
        (folder / f"random{seed}.csv").write_text("id,x,y\n" + "".join(lines))
    return folder
