"""Peers that stop reading, against lwIP's one pool on a Pico."""

import errno
import socket

import pytest

from spotheat_host.virtual import rig
from spotheat_host.virtual.lwip import Lwip, Written

STEP_S = 30
MOST_DELAY_S = 15
WITH_RELAY = {"switch": {"kind": "shelly", "host": rig.RELAY_HOST}}

WRITING = """
async def write(tcp):
    stream = await tcp.connect("deaf.virtual", 1)
    try:
        while True:
            await tcp.send(stream, bytes(500))
    except OSError as error:
        print("gave up with", error.errno)
    stream.s.close()
modules["asyncio"].create_task(write(modules["spotheat.net.tcp"]))
"""


def test_the_stack_blocks_a_write_that_poll_allows():
    stack = Lwip({1: 0, 2: 0}, None)
    for number in range(5):
        assert stack.open(number, 0) == 0
        stack.connect(number, peer_port=number)
    assert stack.open(5, 0) == errno.ENOMEM
    assert stack.write(1, 7000, False, 0) == Written(6400)
    assert stack.write(1, 1, False, 0) == Written(0)
    assert stack.write(2, 700, False, 0) == Written(700)
    assert stack.write(3, 10, False, 0) == Written(0, 10_000, errno.ENOMEM)
    stack.close(1, 1000)
    assert stack.open(5, 1000) == errno.ENOMEM
    assert stack.write(3, 10, False, 4000) == Written(10, 7000)
    assert stack.open(5, 11_000) == 0


def besiege(board, seconds, every_s, at_once):
    for _ in range(seconds // every_s):
        for _ in range(at_once):
            board.lan.stalled_visitor()
        board.run(every_s)


@pytest.mark.parametrize(("every_s", "at_once"), [(8, 1), (61, 2), (3, 3)])
def test_stalled_visitors_never_delay_a_step_for_long(every_s, at_once):
    with rig.virtual_board() as board:
        board.run(150)
        besiege(board, 600, every_s, at_once)
        assert board.blocked_writes > 3
        assert board.longest_step_gap_s <= STEP_S + MOST_DELAY_S
        assert not board.resets and "task-failed" not in board.printed


def test_nor_do_they_together_with_look_ups_that_time_out():
    with rig.virtual_board({"mqtt": {"host": "absent.virtual"}}) as board:
        board.run(150)
        board.lan.fault = "dead-uplink"
        besiege(board, 4500, 13, 2)
        assert board.blocked_writes > 3
        assert STEP_S + 10 <= board.longest_step_gap_s <= STEP_S + MOST_DELAY_S


def test_a_network_relay_is_still_driven_meanwhile():
    with rig.virtual_board(WITH_RELAY) as board:
        board.run(150)
        board.home.tank.advance(60, False, 400)  # a bath empties the tank
        besiege(board, 2400, 8, 2)
        assert board.blocked_writes > 3
        assert [on for _, on in board.home.switchings] == [True]  # its timer was always renewed


def test_a_peer_that_stops_reading_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as deaf, rig.virtual_board() as board:
        board.run(150)
        board.lan.routes["deaf.virtual", 1] = deaf.getsockname()
        board.lan.windows[deaf.getsockname()[1]] = 1000
        board.inject(WRITING, during="convert")
        board.run(120)
        assert f"gave up with {errno.ETIMEDOUT}" in board.printed
        assert board.longest_step_gap_s <= STEP_S + 1
