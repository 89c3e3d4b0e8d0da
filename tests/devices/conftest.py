import pytest

from device_rig import Bench


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.kill_board()
    bench.loop.close()
