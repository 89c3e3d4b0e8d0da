"""The discovery messages, held to what Home Assistant's MQTT integration asks of them."""

import json
import re

from mosquitto_rig import joined, unit_on, wait_for

# Home Assistant drops a key that it does not know, and says nothing. These are among those that
# its abbreviations.py and each platform's schema name.
COMMON_KEYS = {"~", "uniq_id", "avty_t", "dev", "o", "name"}
KEYS = {
    "water_heater": {"modes", "temp_unit", "precision", "curr_temp_t", "curr_temp_tpl"}
    | {"mode_cmd_t", "mode_cmd_tpl", "mode_stat_t", "mode_stat_tpl"}
    | {"temp_cmd_t", "temp_cmd_tpl", "temp_stat_t", "temp_stat_tpl", "min_temp", "max_temp"},
    "button": {"cmd_t", "payload_press"},
    "binary_sensor": {"stat_t", "val_tpl", "dev_cla"},
    "sensor": {"stat_t", "val_tpl", "dev_cla", "stat_cla", "unit_of_meas", "json_attr_t"},
}
LAST = "homeassistant/sensor/cellar/temperature_4/config"


def entities(listener):
    wait_for(lambda: listener.payloads(LAST) and listener.payloads("spotheat/cellar/plan"))
    return {
        tuple(topic.split("/")[1:4:2]): json.loads(payload)
        for topic, payload in list(listener.heard)
        if topic.endswith("/config") and payload
    }


def test_every_entity_is_well_formed_and_reads_what_the_unit_sends(broker, listener):
    with unit_on(broker, changes={"prices": {"zone": "SE3"}}) as board, joined(board):
        found = entities(listener)
        status = listener.latest("spotheat/cellar/status")
        published = {topic for topic, _ in listener.heard}
        for (platform, _), config in found.items():
            assert COMMON_KEYS <= config.keys() <= COMMON_KEYS | KEYS[platform]
            assert config["dev"]["ids"] == ["spotheat_cellar"] and config["o"]["name"]
            for key, value in config.items():
                if key.endswith("_t") and "cmd" not in key:
                    assert value.replace("~", config["~"]) in published
                if key.endswith("_tpl"):
                    assert set(re.findall(r"value_json\.(?:get\(')?(\w+)", value)) <= status.keys()
        assert len({config["uniq_id"] for config in found.values()}) == len(found)

        assert {name for _, name in found} >= {"tank", "reason", "alarms", "temperature_2"}
        assert ("sensor", "temperature_3") not in found
        assert found["water_heater", "tank"]["modes"] == ["off", "eco", "performance"]
        assert found["water_heater", "tank"]["max_temp"] == 70
        assert found["sensor", "price"]["unit_of_meas"] == "SEK/kWh"
        assert found["sensor", "temperature_1"]["unit_of_meas"] == "°C"
        energy = [found["sensor", "energy"][key] for key in ("dev_cla", "unit_of_meas", "stat_cla")]
        assert energy == ["energy", "kWh", "total_increasing"]
        assert found["sensor", "cost"]["stat_cla"] == "total"  # all that "monetary" allows

        button = found["button", "boost"]
        reply = listener.exchange("cellar", button["cmd_t"][2:], button["payload_press"])
        assert reply["result"] == "applied" and board.status()["mode"] == "boost"

        listener.publish("homeassistant/status", "online")
        wait_for(lambda: len(listener.payloads(LAST)) == 2)


def test_discovery_can_be_switched_off(broker, listener):
    with unit_on(broker, changes={"mqtt": {"home_assistant": False}}) as board, joined(board):
        listener.exchange("cellar", "command/boost", {})
    assert not [topic for topic, _ in listener.heard if topic.startswith("homeassistant")]
