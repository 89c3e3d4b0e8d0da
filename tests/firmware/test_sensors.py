"""The sensor driver's checks, through the whole firmware."""

import pytest

from spotheat_host.virtual.rig import virtual_board

CORE = {"web": {"enabled": False}}


def layered(board):
    """Cold below, hot above."""
    board.home.tank.layers_c = [20.0] * 10 + [60.0] * 10


def readings(board):
    board.run(35)
    return [
        None if value is None else round(value / 10) for value in board.status()["temperatures_c"]
    ]


@pytest.mark.parametrize("heights", [(0.3, 0.75), (0.75, 0.3)])
def test_sensors_without_ids_are_placed_by_temperature(heights):
    with virtual_board({**CORE, "sensors": [{"height": height} for height in heights]}) as board:
        layered(board)
        assert readings(board) == [2 if height < 0.5 else 6 for height in heights]


def test_ids_decide_where_given():
    with virtual_board(CORE) as board:
        low, high = board.home.sensor_ids
    crossed = [{"height": 0.3, "id": high}, {"height": 0.75, "id": low}]
    with virtual_board({**CORE, "sensors": crossed}) as board:
        layered(board)
        assert readings(board) == [6, 2]


@pytest.mark.parametrize("fault", ["unplugged", "crc", "power-on", "failed-conversion"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_faulty_sensor_reads_as_none_until_it_is_back(fault, place):
    with virtual_board(CORE) as board:
        layered(board)
        assert readings(board) == [2, 6]
        board.home.sensor_faults[place] = fault
        assert readings(board) == ([None, 6], [2, None])[place]
        board.home.sensor_faults.clear()
        assert readings(board) == [2, 6]


def test_a_sensor_that_is_missing_at_the_start_is_found_later():
    with virtual_board(CORE) as board:
        layered(board)
        board.home.sensor_faults[1] = "unplugged"
        assert readings(board) == [None, 2]
        board.home.sensor_faults.clear()
        assert readings(board) == [2, 6]


def test_a_line_stuck_low_is_not_taken_for_zero_degrees():
    with virtual_board(CORE) as board:
        board.run(60)
        board.home.line_stuck_low = True
        assert readings(board) == [None, None]
        board.run(1800)
        assert "sensor_failed" in board.status()["alarms"]


def test_a_real_85_degrees_is_believed():
    with virtual_board(CORE) as board:
        board.home.tank.layers_c = [85.0] * 20
        board.run(200)
        assert board.status()["temperatures_c"] == [85, 85]
        assert not board.home.switchings


@pytest.mark.parametrize("frozen", [(0,), (1,), (0, 1)])
def test_frozen_sensors_do_not_let_the_tank_overheat(frozen):
    with virtual_board(CORE) as board:
        board.run(60)
        board.home.sensor_faults = dict.fromkeys(frozen, "frozen")
        for _ in range(3):
            board.evaluate("modules['spotheat.app'].unit.heater.controller.boost(240)")
            board.run(4 * 3600)
        assert board.home.tank.energy_kwh > 0 and board.home.peak_c <= 78
