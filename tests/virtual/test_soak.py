"""A short soak, and that its judge notices when a guard is taken out."""

import pytest

from spotheat_host.deploy.bundle import replacement
from spotheat_host.paths import FIRMWARE_PACKAGE
from spotheat_host.virtual.soak import soak
from spotheat_host.virtual.storm import Storm


@pytest.mark.parametrize(("kind", "seed"), [("pico-w", 1), ("esp32-c3", 2)])
def test_a_short_storm_is_weathered(kind, seed):
    verdict = soak(kind, days=4, faults=32, seed=seed)
    assert verdict.failures == []
    assert verdict.figures["resets"] != "0"


def test_a_short_storm_of_device_faults_is_weathered(monkeypatch):
    def device_faults(storm):
        return dict.fromkeys((storm.faulty_relay, storm.restarted_relay, storm.relay_by_hand), 1)

    monkeypatch.setattr(Storm, "kinds", device_faults)
    assert soak("pico-w", 1, 8, 1, "Tasmota, no page").failures == []


def test_a_short_calm_keeps_its_heap():
    verdict = soak("pico-w", days=3, faults=0, seed=1)
    assert verdict.failures == [] and "resident heap" in verdict.figures


@pytest.mark.parametrize(
    ("module", "guard", "without", "fault", "caught"),
    [
        (
            "heater",
            "self.board.switch_relay(on)",
            "self.board.switch_relay(on or regulator.reason == 'too_hot')",
            "boost",
            "passed its limit",
        ),
        (
            "hardware/board",
            "self._relay.value(self._off_level ^ on)",
            "on and self._relay.value(1)",
            "crash",
            "still on after a crash",
        ),
        ("hardware/watchdog", "self._ticks_until_reset -= 1", "pass", "hang", "let a hang pass"),
        ("hardware/flash", "[: 1 + spare]", "[:1]", "damaged_file", "counter went back"),
        ("net/tcp", "if took_ms > ", "if 0 > ", "stalled_visitors", "more than 15 s late"),
    ],
)
def test_the_judge_catches_a_missing_guard(module, guard, without, fault, caught, monkeypatch):
    source = (FIRMWARE_PACKAGE / f"{module}.py").read_text(encoding="utf-8")
    assert guard in source
    mutant = replacement("spotheat." + module.replace("/", "."), source.replace(guard, without))
    monkeypatch.setattr(Storm, "kinds", lambda storm: {getattr(storm, fault): 1})
    verdict = soak("pico-w", 1, 12, 1, files={f"spotheat-a/{p}": c for p, c in mutant.items()})
    assert caught in " ".join(verdict.failures)
