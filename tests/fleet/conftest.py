import json

import pytest

from mosquitto_rig import OPERATOR, Mosquitto, key_of, password_of
from spotheat_host.cli import main
from spotheat_host.deploy import keyring
from spotheat_host.fleet import broker as broker_module

UNITS = ("attic", "barn", "cellar")


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def secure_broker(tmp_path):
    with Mosquitto(tmp_path, [OPERATOR, *UNITS]) as running:
        yield running


@pytest.fixture
def keys(tmp_path):
    for unit_id in UNITS:
        keyring.save_key(tmp_path / "keys", unit_id, key_of(unit_id))
    return tmp_path / "keys"


class Run:
    def __init__(self, status, printed):
        self.status, self.out, self.err = status, printed.out, printed.err

    @property
    def units(self):
        assert self.out, self.err
        return json.loads(self.out)["units"]

    @property
    def results(self):
        return {unit["id"]: unit["result"] for unit in self.units}


@pytest.fixture
def fleet(capsys, monkeypatch):
    """Runs `spotheat fleet` as the broker's operator."""
    monkeypatch.setattr(broker_module, "_REPEAT_S", 1)  # as the boards' clocks run fast
    monkeypatch.setenv("SPOTHEAT_MQTT_PASSWORD", password_of(OPERATOR))

    def run(broker, action, *options):
        access = ["--ca", broker.ca_file, "--username", OPERATOR] if broker.secure else []
        arguments = ["fleet", action, "--broker", broker.address, *access, *options]
        status = main([str(argument) for argument in arguments])
        return Run(status, capsys.readouterr())

    return run
