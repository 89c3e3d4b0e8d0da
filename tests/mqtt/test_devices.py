"""A network relay and a grid meter, as the broker may and may not touch them."""

import json

import jinja2

from mosquitto_rig import UNIT, joined, unit_on, wait_for
from spotheat_host.virtual import rig

HOUSE = {
    "switch": {"kind": "shelly", "host": rig.RELAY_HOST},
    "meter": {"kind": "mqtt", "topic": "house/status", "field": "grid.kw", "scale": 1000},
}


def test_a_meter_is_read_from_its_topic_and_shown_in_home_assistant(broker, listener):
    def grid_w():
        return board.evaluate(f"{UNIT}.heater.meter.grid_w")

    def shown(entity):
        template = listener.latest(f"homeassistant/sensor/cellar/{entity}/config").get("val_tpl")
        status = listener.latest("spotheat/cellar/status")
        return jinja2.Template(template or "").render(value_json=status)

    listener.publish("house/status", {"grid": {"kw": 9}}, retain=True)
    with unit_on(broker, changes=HOUSE) as board, joined(board):
        assert listener.exchange("cellar", "command/boost", {})["result"] == "applied"
        assert grid_w() is None
        wait_for(lambda: shown("grid_power") == "None")

        def sunshine_is_shown():
            listener.publish("house/status", {"grid": {"kw": -1.5}})
            return shown("grid_power") == "-1500" and shown("solar_share").isdecimal()

        wait_for(sunshine_is_shown)
        assert abs(float(shown("power")) - 3000) < 200 and float(shown("solar_energy")) >= 0

        for nonsense in (b"unavailable", json.dumps({"grid": {"kw": 2}, "x": "y" * 3000})):
            listener.publish("house/status", nonsense)
        wait_for(lambda: grid_w() is None)
        assert not board.resets and not board.evaluate(f"{UNIT}.life.task_failures")
        assert len(listener.payloads("spotheat/cellar/reply")) == 1


def test_the_way_to_a_device_cannot_be_changed(broker, listener):
    with unit_on(broker, changes=HOUSE) as board, joined(board):
        for changes, why in [
            ({"wifi": {"ssid": "mine"}}, "reached through it"),
            ({"wifi": {"password": "of a twin"}}, "reached through it"),
            ({"wifi": None}, "reached through it"),
            ({"mqtt": {"host": "mine.example"}}, "read through it"),
            ({"mqtt": {"port": 1884}}, "read through it"),
            ({"switch": {"host": "mine.example"}}, "from afar"),
        ]:
            reply = listener.exchange("cellar", "command/settings", {"settings": changes})
            assert reply["result"] == "refused" and why in reply["error"]
        assert not board.resets
