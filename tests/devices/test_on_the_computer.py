"""Deploy's questions and the doctor, over real sockets."""

import contextlib

import pytest

from spotheat.services.devices import inspection
from spotheat.settings import Settings
from spotheat_host.deploy.devices import ask_devices, examine_devices
from spotheat_host.virtual.devices import make_meter, make_relay, serving


@pytest.fixture
def house(monkeypatch):
    """A Shelly with two probes and a password, and a meter whose clamps are on backwards."""
    monkeypatch.setattr(inspection, "_CLICK_S", 0)
    relay = make_relay("shelly", power_w=lambda: 2000, probes_c=lambda: [58, 21], password="pw")
    meter = make_meter("shelly-pro-3em", grid_w=lambda: 300 + relay.power_w)
    meter.reversed = True
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(serving(device)) for device in (relay, meter)]
        yield relay, relay.settings("127.0.0.1", ports[0]), meter.settings("127.0.0.1", ports[1])


def converse(answers):
    raw, said, hidden = {}, [], []

    def ask(question, hide):
        if hide:
            hidden.append(answers[0])
        return answers.pop(0)

    ask_devices(raw, ask, said.append)
    assert not answers
    return raw, "\n".join(said), hidden


def test_the_questions_make_settings_that_work(house):
    relay, switch, meter = house
    address = f"127.0.0.1:{switch['port']}"
    answers = ["not an address", "x:y", f"http://{address}/", "guess", "pw", "high", "0,7", ""]
    raw, said, hidden = converse([*answers, f"127.0.0.1:{meter['port']}", "y"])
    assert raw["switch"] == switch and raw["sensors"] == [{"probe": 1, "height": 0.7}]
    assert (raw["meter"]["kind"], raw["meter"]["reversed"]) == ("shelly-pro-3em", True)
    assert "Probe 1: 58.0 °C" in said and "drew 2000 W" in said and "switch.port must be" in said
    assert hidden == ["guess", "pw"] and not relay.on
    assert all(finding.ok for finding in examine_devices(Settings.from_dict(raw), click=True))


def test_no_address_means_no_device():
    assert converse(["", ""])[0] == {}
    assert examine_devices(Settings.from_dict({})) == []


def test_any_json_address():
    meter = make_meter("json", grid_w=lambda: -1500, password="token")
    with serving(meter) as port:
        wanted = meter.settings("127.0.0.1", port)
        raw, said, _ = converse(["", f"127.0.0.1:{port}{wanted['path']}", "state", "y", "token"])
    assert raw["meter"] == wanted and "1500 W into the grid" in said


def test_the_doctor_names_what_is_wrong(house):
    relay, switch, meter = house
    relay.initial_state = "on"
    sensors = [{"probe": 3, "height": 0.5}]
    settings = Settings.from_dict({"switch": switch, "meter": meter, "sensors": sensors})
    power_on, probe, sign = [f.text for f in examine_devices(settings, click=True) if not f.ok]
    assert "power cut" in power_on and "Probe 3" in probe and "meter.reversed to true" in sign
    relay.fault = "gone"
    gone = examine_devices(settings)[0]
    assert not gone.ok and "cannot be reached" in gone.text and "same network" in gone.text
