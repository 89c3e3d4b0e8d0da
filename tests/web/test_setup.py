import json
import random
import socket

import pytest

from spotheat_host.deploy import layout
from spotheat_host.virtual import lan, rig
from web_rig import NO_SETTINGS, PASSWORD, get, post, send, served, skip

QUERY = b"\x12\x34\x01\0\0\1\0\0\0\0\0\0\x05phone\x07example\0\0\1\0\1"


def move(board, access_point, station):
    """Give the board's two interfaces other addresses. Requests come from 127.0.0.1."""
    radio = board.lan.radio

    def moved(interface, method, *rest):
        if method == "ifconfig":
            return [access_point if interface else station, "255.255.255.0", "", ""]
        return radio(interface, method, *rest)

    board.lan.radio = moved


@pytest.mark.parametrize(("kind", "wpa2"), [("pico-w", 0x400004), ("esp32", 3)])
def test_first_start(kind, wpa2):
    with served(files=NO_SETTINGS, kind=kind, heap_kb=180, after_s=3 * 3600) as board:
        opened = {"ssid": "spotheat-demo", "key": rig.SETUP_PASSWORD, "security": wpa2}
        assert board.lan.access_point == opened
        found = get(board, "setup")
        assert found["networks"] == [lan.SSID] and len(found["temperatures_c"]) == 2
        probe = send(board, "GET", "/generate_204", headers={"Host": "phone.example"})
        assert (probe.status, probe.headers["Location"]) == (302, "http://192.168.4.1/")

        lacking = post(board, "setup", {"settings": rig.SETTINGS}, password=None)
        assert lacking.status == 400 and "password" in lacking.json["error"]
        done = post(board, "setup", {"settings": rig.SETTINGS, "password": PASSWORD}, password=None)
        assert done.json == {"result": "trial"}
        skip(board, 600)
        lean_starts = board.printed.count("after fetch") if kind == "esp32" else 0
        assert board.lan.access_point is None and len(board.resets) == 1 + lean_starts
        assert get(board, "status")["alarms"] == []
        assert post(board, "boost").status == 200


def test_a_wrong_wifi_password_brings_set_up_back():
    with served(files=NO_SETTINGS, after_s=5) as board:
        settings = rig.settings_with({"wifi": {"password": "mistyped"}})
        post(board, "setup", {"settings": settings, "password": PASSWORD}, password=None)
        skip(board, 330)
        assert board.lan.access_point and get(board, "setup")["last_trial_failed"]


def joined(board, wifi):
    assert post(board, "setup/wifi", {"wifi": wifi}, password=None).json == {"wifi": "joining"}
    skip(board, 60)
    return get(board, "setup/wifi")["wifi"]


def test_set_up_joins_the_home_network_before_anything_is_saved():
    with served(files=NO_SETTINGS, after_s=5) as board:
        board.lan.visitors_on_access_point = True
        right = {"ssid": lan.SSID, "password": lan.PASSWORD}
        assert post(board, "setup/wifi", {"wifi": {"ssid": 7}}, password=None).status == 400
        assert joined(board, right | {"ssid": "another"}) == "not-found"
        assert joined(board, right | {"password": "mistyped"}) == "wrong-password"
        assert joined(board, right) == "joined"
        assert board.lan.access_point and not board.resets
        assert lan.PASSWORD.encode() not in b"".join(board.flash.read_files().values())

        # Now it can be reached from the home network, where nobody has shown a password.
        body = {"switch": {"host": "nothing.virtual"}}
        assert post(board, "setup/device", body, password=None).json["cause"] == "switch_gone"
        board.lan.visitors_on_access_point = False
        for route in ("setup", "setup/wifi", "setup/device", "setup/click"):
            assert post(board, route, body, password=None).status == 401


def test_a_home_network_with_the_access_points_addresses_is_left_again():
    with served(files=NO_SETTINGS, after_s=5) as board:
        move(board, "192.168.4.1", "192.168.4.77")
        assert joined(board, {"ssid": lan.SSID, "password": lan.PASSWORD}) == "same-addresses"
        done = post(board, "setup", {"settings": rig.SETTINGS, "password": PASSWORD}, password=None)
        assert done.json == {"result": "trial"}


def test_every_name_leads_to_the_page_and_noise_is_ignored():
    with (
        served(files=NO_SETTINGS, after_s=5) as board,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.connect(("127.0.0.1", board.lan.listening[53]))
        udp.settimeout(10)
        chance = random.Random(3)
        for length in range(len(QUERY)):
            udp.send(QUERY[:length])
            udp.send(b"\0\0\x80" + chance.randbytes(length))
        udp.send(QUERY)
        reply = udp.recv(512)
        assert reply[:8] == b"\x12\x34\x85\x80\0\1\0\1" and reply[12:].startswith(QUERY[12:])
        assert socket.inet_ntoa(reply[-4:]) == "192.168.4.1"
        udp.send(QUERY[:-3] + b"\x1c\0\1")  # IPv6
        assert udp.recv(512)[6:8] == b"\0\0"
        assert "failed" not in board.printed


@pytest.fixture
def button_held():
    with served({"web": {"enabled": False}}, after_s=0) as board:
        board.button_held = True
        board.power_off()
        board.power_on()
        skip(board, 60)
        board.button_held = False
        yield board


def test_the_access_point_replaces_a_forgotten_password(button_held):
    board = button_held
    move(board, "127.0.0.9", "10.0.0.5")
    body = {"password": "a new password", "settings": {"web": {"enabled": True}}}
    assert post(board, "setup", body, password=None).json == {"result": "restart"}
    skip(board, 60)
    assert post(board, "boost", password="a new password").status == 200
    assert get(board, "settings")["tank"].items() >= rig.SETTINGS["tank"].items()


def test_the_home_network_needs_the_set_up_password(button_held):
    board, body = button_held, {"password": "a new password"}
    for addresses in (
        ("192.168.4.1", "127.0.0.9"),
        ("192.168.4.1", "10.0.0.5"),
        ("127.0.0.9",) * 2,
    ):
        move(board, *addresses)
        assert post(board, "setup", body, password=None).status == 401
    assert post(board, "setup", body, password="a guess").status == 401
    assert post(board, "setup", body, password=rig.SETUP_PASSWORD).status == 200


def test_set_up_closes_when_the_unit_has_settings(button_held):
    board = button_held
    assert board.lan.access_point
    skip(board, 1800)
    assert board.lan.access_point is None
    with pytest.raises(ConnectionRefusedError):  # since these settings switch the page off
        get(board, "status")


def test_a_dead_router_opens_nothing():
    with rig.virtual_board() as board:
        board.lan.fault = "router-down"
        for _ in range(8):
            board.run(900)
            assert board.lan.access_point is None


def test_no_access_point_without_its_password():
    identity = layout.stored_files("identity", layout.identity("spotheat-demo", "00" * 32, ""))
    with served(files=NO_SETTINGS | identity, after_s=60) as board:
        assert board.lan.access_point is None and "setup-refused" in board.printed
        assert post(board, "setup", json.dumps({"password": PASSWORD}), password=None).status == 403
