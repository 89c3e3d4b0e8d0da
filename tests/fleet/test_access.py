"""The broker's set-up of docs/fleet.md, as it stands there."""

import re

import trustme

from mosquitto_rig import OPERATOR, Listener, joined, unit_on, wait_for
from spotheat_host.cli import main
from spotheat_host.fleet import broker as broker_module


def test_a_unit_can_neither_read_nor_command_another(secure_broker, fleet):
    broker = secure_broker
    with (
        Listener(broker) as operator,
        Listener(broker, ["#", "spotheat/cellar/#", "$SYS/#"], user="barn") as barn,
        unit_on(broker) as board,
        joined(board, speed=10),
    ):
        discovery = "homeassistant/water_heater/cellar/tank/config"
        wait_for(lambda: operator.payloads(discovery))
        for name in ("command/off", "limits", "status", "availability", "reply"):
            barn.publish(f"spotheat/cellar/{name}", {"off": True, "from": "barn"}, retain=True)
        barn.publish(discovery, {"from": "barn"})
        barn.publish("homeassistant/status", {"from": "barn"})

        # The operator can, and what the broker passes on after this it did not pass on before.
        assert operator.exchange("cellar", "command/boost", {})["result"] == "applied"
        operator.publish("spotheat/barn/command/boost", {})
        wait_for(lambda: barn.heard)
        assert barn.heard == [("spotheat/barn/command/boost", b"{}")]
        assert not [topic for topic, payload in operator.heard if b"barn" in payload]
        assert board.status()["mode"] == "boost"
        assert [(u["id"], u["online"]) for u in fleet(broker, "status", "--json").units] == [
            ("cellar", True)
        ]
    assert re.search(r" as cellar-[0-9a-f]{12} ", broker.log)  # an id that barn cannot take


def test_the_host_says_why_it_is_kept_out(secure_broker, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(broker_module, "_ANSWER_S", 3)
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    trusting = ["--ca", str(secure_broker.ca_file)]
    for options, password, cause in [
        ([*trusting, "--username", OPERATOR], "hunter2", "check --username and the password"),
        (trusting, "", "check --username and the password"),
        (["--ca", str(tmp_path / "other.pem")], "", "give its authority with --ca"),
        ([], "", "add --tls or --ca"),
        ([*trusting, "--username", "barn"], "secret of barn", "read and write spotheat/#"),
    ]:
        monkeypatch.setenv("SPOTHEAT_MQTT_PASSWORD", password)
        assert main(["fleet", "status", "--broker", secure_broker.address, *options]) == 1
        printed = capsys.readouterr()
        assert cause in printed.err and "hunter2" not in printed.err and not printed.out
