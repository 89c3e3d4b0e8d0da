"""The drivers on recorded replies and on damaged ones, on CPython and on MicroPython."""

import asyncio
import json
import random
import runpy
from pathlib import Path

import pytest

from spotheat.devices import PROBLEMS
from spotheat_host.micropython import run_script
from spotheat_host.virtual.devices import METERS, RELAYS, make_meter, make_relay
from spotheat_host.virtual.devices.device import Reply, Request

SCRIPT = Path(__file__).parent / "on_micropython" / "read_replies.py"
TASMOTA_ON = {"StatusSTS": {"POWER1": "ON", "POWER2": "OFF"}}

# The role, the settings, the file, the part of it that is the reply, and the right outcome.
RECORDED = [
    ("switch", {"kind": "shelly"}, "shelly_plus_1pm", "status/switch:0", [False, 0, None]),
    ("switch", {"kind": "shelly"}, "shelly_plus_plug_s", "status/switch:0", [True, 2.7, None]),
    ("switch", {"kind": "shelly"}, "shelly_mini1_gen4_status", "switch:0", [False, None, None]),
    ("switch", {"kind": "shelly"}, "shelly_rpc_401", "", "garbled"),
    ("switch", {"kind": "shelly-gen1"}, "shelly_gen1_plug_s", "status", [False, 0, None]),
    ("switch", {"kind": "shelly-gen1"}, "shelly_gen1_em_2", "", [False, None, None]),
    ("switch", {"kind": "tasmota"}, "tasmota_energy_0", "", [True, 47.11, None]),
    ("switch", {"kind": "tasmota"}, "tasmota_energy_1", "", [True, 8.15, None]),
    ("switch", {"kind": "tasmota", "channel": 1}, "tasmota_energy_1", "", [False, 0, None]),
    ("switch", {"kind": "tasmota"}, "tasmota_sml_2", "", [True, None, None]),
    ("meter", {"kind": "shelly-em"}, "shelly_gen1_em_2", "", -620.34),
    ("meter", {"kind": "shelly-em", "channel": 1}, "shelly_gen1_em_2", "", 0),
    ("meter", {"kind": "shelly-em", "channel": 2}, "shelly_gen1_em_2", "", "garbled"),
    ("meter", {"kind": "shelly-em"}, "shelly_gen1_plug_s", "status", "garbled"),
    ("meter", {"kind": "shelly-pro-3em"}, "shelly_pro_3em", "status/em:0", 558.965),
    ("meter", {"kind": "homewizard"}, "homewizard_v1", "", -543),
    ("meter", {"kind": "homewizard"}, "homewizard_v1_minimal", "", -543),
    ("meter", {"kind": "fronius"}, "fronius_powerflow", "", 367.722145),
    ("meter", {"kind": "tasmota"}, "tasmota_energy_0", "", 47.11),
    ("meter", {"kind": "tasmota"}, "tasmota_energy_1", "", 8.15),
    ("meter", {"kind": "tasmota"}, "tasmota_sml_2", "", -894),
    ("meter", {"kind": "tasmota"}, "tasmota_sml_3", "", -36),
    ("meter", {"kind": "tasmota", "field": "SML.power_l2"}, "tasmota_sml_3", "", -111),
    ("meter", {"kind": "json", "path": "/", "field": "power_w"}, "homewizard_v2", "", -543),
    (
        "meter",
        {"kind": "json", "path": "/", "field": "external.1.value"},
        "homewizard_v2",
        "",
        123.456,
    ),
]


@pytest.fixture(params=["CPython", "MicroPython"])
def outcomes(request):
    def run(cases):
        lines = [json.dumps(case) for case in cases]
        if request.param == "CPython":
            return asyncio.run(runpy.run_path(str(SCRIPT))["outcomes"](lines))
        return json.loads(run_script(SCRIPT.read_text(), stdin="\n".join(lines)))

    return run


def case(role, settings, replies, piece_bytes=512):
    replies = {part: data.hex() for part, data in replies.items()}
    return {"role": role, "settings": settings, "replies": replies, "piece_bytes": piece_bytes}


def test_recorded_replies_however_they_are_split(shared_data, outcomes):
    cases, right = [], []
    for role, settings, name, part, outcome in RECORDED:
        body = (shared_data / "devices" / f"{name}.json").read_bytes()
        for key in filter(None, part.split("/")):
            body = json.dumps(json.loads(body)[key]).encode()
        for piece_bytes, chunked in ((1, False), (1, True), (7, True), (512, False)):
            data = Reply(body, chunked=chunked).encode()
            replies = {"Switch.": data} if settings["kind"] == "shelly" else {"GET": data}
            if (role, settings["kind"]) == ("switch", "tasmota"):
                replies = {"%2010": data, "%2011": Reply(TASMOTA_ON).encode()}
            cases.append(case(role, settings, replies, piece_bytes))
            right.append(outcome if isinstance(outcome, str) else pytest.approx(outcome))
    assert outcomes(cases) == right


def test_a_shelly_1s_fixed_power_is_no_measurement(outcomes):
    status = {"relays": [{"ison": True}], "meters": [{"power": 0.0, "is_valid": True}]}
    replies = {"GET": Reply(status).encode()}
    assert outcomes([case("switch", {"kind": "shelly-gen1"}, replies)]) == [[True, None, None]]


def test_replies_that_would_fill_the_heap_are_refused(outcomes):
    bodies = [b"[" * 6000, b"[" + b"[]," * 1500 + b"0]", b'"' + b"x" * 7000 + b'"']
    cases = [case("meter", {"kind": "fronius"}, {"GET": Reply(b).encode()}) for b in bodies]
    assert outcomes(cases) == ["oversized"] * 3


def test_an_older_tasmota_refuses_a_password_with_status_200(outcomes):
    replies = {"GET": Reply({"WARNING": "Need user=<username>&password=<password>"}).encode()}
    cases = [case(role, {"kind": "tasmota"}, replies) for role in ("switch", "meter")]
    assert outcomes(cases) == ["password"] * 2


def healthy_replies():
    """Of each stand-in, by the last part of the target."""
    targets = ["/status", "/cm?cmnd=Status%2010", "/cm?cmnd=Status%2011", "/api/v1/data"]
    targets += [f"/rpc/{name}.GetStatus?id=0" for name in ("Switch", "EM", "EM1")]
    targets += ["/rpc/Temperature.GetStatus?id=100", "/api/states/sensor.grid_power"]
    targets += ["/solar_api/v1/GetPowerFlowRealtimeData.fcgi"]
    devices = [("switch", make_relay(kind, probes_c=lambda: [50, 40])) for kind in RELAYS]
    devices += [("meter", make_meter(kind, grid_w=lambda: 640)) for kind in METERS]
    for role, device in devices:
        headers = {"host": "device", "referer": "http://device/"}
        head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        replies = {
            target: device.respond(Request.parse(f"GET {target} HTTP/1.1\r\n{head}\r\n".encode()))
            for target in targets
        }
        yield role, device.settings("device"), {t: r for t, r in replies.items() if r.status == 200}


def with_odd_values(value, dice):
    if dice.random() < 0.1:
        return dice.choice(
            [None, True, "", "ON", -1, 1e30, 10**40, [], [[]], {}, {"0": []}, [1, 2, 3]]
        )
    if isinstance(value, dict):
        return {key: with_odd_values(inner, dice) for key, inner in value.items()}
    return [with_odd_values(inner, dice) for inner in value] if isinstance(value, list) else value


def damaged(reply, dice):
    if dice.random() < 0.6:
        return Reply(with_odd_values(reply.body, dice)).encode()
    data = bytearray(reply.encode())
    if dice.random() < 0.2:
        challenge = 'Digest qop="auth", realm="shelly", nonce="AA==", stale=true'
        data = bytearray(Reply(status=401, headers={"WWW-Authenticate": challenge}).encode())
    for _ in range(dice.randint(1, 4)):
        data[dice.randrange(len(data))] = dice.choice([*b'[]{}",:=-e9\r\n', dice.randrange(256)])
    return bytes(data[: dice.choice([len(data), len(data), dice.randrange(len(data))])])


def test_damaged_replies_give_a_sane_reading_or_a_named_problem(outcomes):
    dice = random.Random(1)
    cases = [
        case(role, settings, {target: damaged(reply, dice) for target, reply in replies.items()})
        for role, settings, replies in healthy_replies()
        for _ in range(120)
    ]
    results = outcomes(cases)
    for result in results:
        if isinstance(result, list):
            on, power_w, probe_c = result
            assert (
                isinstance(on, bool) and 0 <= (power_w or 0) <= 1e6 and -20 < (probe_c or 0) < 125
            )
        else:
            assert result in PROBLEMS or abs(result) <= 1e6
    assert 0.2 < sum(result in PROBLEMS for result in results) / len(results) < 0.8
