"""Every setting, declared once: its default, limits and unit, and below it its help.

The checks, the form on the page and docs/settings.md all come from here and from `sections`. The
help is written as docstrings because the compiler drops those. The whole declaration would take
more heap than a running board has free, so each section is fetched on loan when its turn comes.
"""

from spotheat import schema
from spotheat.loading import OnLoan
from spotheat.schema import Section, SettingsError, choice, refusal, section, sections, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.sections.devices import Meter, Switch
    from spotheat.sections.network import Mqtt, Web, Wifi
    from spotheat.sections.peak import Peak
    from spotheat.sections.prices import Prices
    from spotheat.sections.tank import Sensor, Tank
    from spotheat.sections.tariff import Tariff
    from spotheat.sections.times import Hygiene, ReadyBy, Relay, Window

__all__ = ["Settings", "SettingsError"]

FORMAT_VERSION = 1


def _tank() -> "type[Tank]":
    with OnLoan(schema):
        from spotheat.sections.tank import Tank
    return Tank


def _sensors() -> "type[Sensor]":
    with OnLoan(schema):
        from spotheat.sections.tank import Sensor
    return Sensor


def _prices() -> "type[Prices]":
    with OnLoan(schema):
        from spotheat.sections.prices import Prices
    return Prices


def _tariff() -> "type[Tariff]":
    with OnLoan(schema):
        from spotheat.sections.tariff import Tariff
    return Tariff


def _relay() -> "type[Relay]":
    with OnLoan(schema):
        from spotheat.sections.times import Relay
    return Relay


def _switch() -> "type[Switch]":
    with OnLoan(schema):
        from spotheat.sections.devices import Switch
    return Switch


def _meter() -> "type[Meter]":
    with OnLoan(schema):
        from spotheat.sections.devices import Meter
    return Meter


def _peak() -> "type[Peak]":
    with OnLoan(schema):
        from spotheat.sections.peak import Peak
    return Peak


def _ready_by() -> "type[ReadyBy]":
    with OnLoan(schema):
        from spotheat.sections.times import ReadyBy
    return ReadyBy


def _blocked() -> "type[Window]":
    with OnLoan(schema):
        from spotheat.sections.times import Window
    return Window


def _hygiene() -> "type[Hygiene]":
    with OnLoan(schema):
        from spotheat.sections.times import Hygiene
    return Hygiene


def _wifi() -> "type[Wifi]":
    with OnLoan(schema):
        from spotheat.sections.network import Wifi
    return Wifi


def _web() -> "type[Web]":
    with OnLoan(schema):
        from spotheat.sections.network import Web
    return Web


def _mqtt() -> "type[Mqtt]":
    with OnLoan(schema):
        from spotheat.sections.network import Mqtt
    return Mqtt


def _timezone_names() -> list[str]:
    with OnLoan():
        from spotheat.timezones import names
    return [""] + names()


def _timezone_of(zone: str) -> str:
    with OnLoan():
        from spotheat.feeds.zones import timezone
    return timezone(zone) if zone else "UTC"


def _clock_rule(timezone: str) -> tuple[int, bool]:
    with OnLoan():
        from spotheat.timezones import rule
    return rule(timezone)


def _doubts_about(settings: "Settings") -> list[str]:
    with OnLoan():
        from spotheat.sections.doubts import doubts_about
    return doubts_about(settings)


class Settings(Section):
    """General."""

    version = whole(FORMAT_VERSION, 1, FORMAT_VERSION)
    """Version of this format."""
    timezone = choice("", _timezone_names)
    """Time zone for tariffs, habits and display. Empty takes the price zone's."""
    tank = section(_tank)
    sensors = sections(_sensors, 4)
    prices = section(_prices)
    tariff = section(_tariff)
    relay = section(_relay)
    switch = section(_switch)
    meter = section(_meter)
    peak = section(_peak)
    ready_by = sections(_ready_by, 4)
    blocked = sections(_blocked, 4)
    hygiene = section(_hygiene)
    wifi = section(_wifi)
    web = section(_web)
    mqtt = section(_mqtt)

    @classmethod
    def from_dict(cls, raw: "dict[str, Any]") -> "Settings":
        """Check `raw` and fill in the defaults. Raises SettingsError, which names the setting."""
        return cls.read(raw, "")

    def check(self, prefix: str) -> None:
        self.active_timezone = self.timezone or _timezone_of(self.prices.zone)
        self.winter_offset_s, self.summer_time = _clock_rule(self.active_timezone)
        ids = [sensor.id for sensor in self.sensors if sensor.id]
        if len(set(ids)) < len(ids):
            raise refusal("sensors", "name one id twice; give each sensor its own")
        probes = [sensor.probe for sensor in self.sensors if sensor.probe]
        if len(set(probes)) < len(probes):
            raise refusal("sensors", "name one probe twice; give each sensor its own")
        if probes and not self.switch.kind:
            raise refusal("sensors", "name a probe, but there is no network relay; set switch.kind")
        if self.meter.kind == "mqtt" and not self.mqtt.host:
            raise refusal("meter.kind", "is mqtt, but there is no broker; set mqtt.host")
        self.warnings = _doubts_about(self)
