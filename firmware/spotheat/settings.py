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

# A kilowatt-hour costs well under 2 of these, so a larger fee was probably meant as cents.
_LARGE_CURRENCIES = ("EUR", "GBP", "CHF")
_DOUBTFUL_FEE = 2
_CROWNS = ("SEK", "NOK", "DKK")
_DOUBTFUL_FEE_IN_CROWNS = 8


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
        with OnLoan():
            from spotheat.timezones import rule
        self.winter_offset_s, self.summer_time = rule(self.active_timezone)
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
        self.warnings = self._doubts()

    def _doubts(self) -> list[str]:
        """What loads, yet looks wrong or needs care."""
        doubts = []
        max_c, tariff, currency = self.tank.max_c, self.tariff, self.prices.active_currency
        wishes = [("A ready-by", ready.temperature_c) for ready in self.ready_by]
        if self.hygiene.enabled:
            wishes.append(("The hygiene", self.hygiene.temperature_c))
        for wish, wanted_c in wishes:
            if wanted_c > max_c:
                doubts.append(
                    f"{wish} temperature of {wanted_c:g} °C cannot be reached, because the tank's "
                    f"limit is {max_c:g} °C. Lower it, or raise the limit."
                )
        if self.switch.kind and self.switch.on_when_lost:
            doubts.append(
                "The relay comes on if the board is lost, and then only the tank's own thermostat "
                "limits the temperature. Make sure that it is set no higher than tank.max_c."
            )
        fees = [tariff.fee_per_kwh, tariff.margin_per_kwh, tariff.export_per_kwh]
        fee = max(fees + [window.fee_per_kwh for window in tariff.windows])
        if (currency in _LARGE_CURRENCIES and fee >= _DOUBTFUL_FEE) or (
            currency in _CROWNS and fee >= _DOUBTFUL_FEE_IN_CROWNS
        ):
            doubts.append(
                f"The tariff has {fee:g} {currency} per kWh, which is very much. "
                f"If you meant hundredths, such as cents, write {fee / 100:g}."
            )
        return doubts
