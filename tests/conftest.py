import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a board that runs in real time."""
    return (os.cpu_count() or 1) + 1


@pytest.fixture(scope="session")
def shared_data():
    """Other people's recorded data, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the recorded data in ../shared/data is not here")
    return SHARED_DATA
