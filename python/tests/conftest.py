import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
FACES = [[0, 2, 3], [0, 3, 1], [4, 5, 7], [4, 7, 6], [0, 1, 5], [0, 5, 4]]
FACES += [[2, 6, 7], [2, 7, 3], [0, 4, 6], [0, 6, 2], [1, 3, 7], [1, 7, 5]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in a folder of its own, with the meshes that ship."""
    shutil.copytree(ROOT / "meshes", tmp_path / "meshes")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def box():
    """Makes a box from its corners, each a number or a point. Its triangles go in pairs: bottom, top, and the sides."""

    def make(low, high):
        bits = np.arange(8)[:, None] >> np.arange(3) & 1
        return np.where(bits, high, low).astype(float), np.array(FACES)

    return make


@pytest.fixture
def volumes():
    """Measures each region of a result from its arrays alone."""

    def measure(result):
        cones = np.linalg.det(result.points[result.triangles]) / 6
        signs = [
            (result.region_back == k) * 1 - (result.region_front == k) for k in range(1, len(result.region_names) + 1)
        ]
        return dict(zip(result.region_names, (cones @ sign for sign in signs), strict=True))

    return measure


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell starts its background jobs with SIGINT ignored, and Python leaves it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
