"""Every setting, declared once: its default, limits and unit, and below it its help.

The checks, the form on the page and docs/settings.md all come from here. The help is written as
docstrings because the compiler drops those, so it costs the board no heap.
"""

from spotheat import timezones
from spotheat.feeds import zones
from spotheat.schema import (
    DAY_NAMES,
    Letters,
    Section,
    SettingsError,
    choice,
    choices,
    flag,
    number,
    refusal,
    secret,
    section,
    sections,
    text,
    time_of_day,
    whole,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["Settings", "SettingsError"]

FORMAT_VERSION = 1
SCALDING_C = 60

_MONTHS = tuple(range(1, 13))
_CAPITALS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_SMALL = "abcdefghijklmnopqrstuvwxyz0123456789-"
_HEX = Letters("0123456789abcdef", "a serial number of digits and the small letters a to f")
_NAME = Letters(_SMALL, "a name of small letters, digits and hyphens")
_HOST = Letters(_SMALL + _CAPITALS + "._", "a name or address such as 192.168.1.20, and no more")
_TOKEN = Letters(_HOST.characters, "the token just as you were given it, without spaces")
_CURRENCY = Letters(_CAPITALS, "a currency's code in capitals, such as EUR")
_COUNTRY = Letters(_CAPITALS, "a country's code in capitals, such as DE")

# A kilowatt-hour costs well under 2 of these, so a larger fee was probably meant as cents.
_LARGE_CURRENCIES = ("EUR", "GBP", "CHF")
_DOUBTFUL_FEE = 2
_CROWNS = ("SEK", "NOK", "DKK")
_DOUBTFUL_FEE_IN_CROWNS = 8


class Tank(Section):
    """The tank and its heater."""

    litres = number(200, 10, 10000, "litres")
    """Volume of the tank."""
    power_w = number(2000, 100, 100000, "W")
    """Power of the heater."""
    min_c = number(40, 10, 80, "°C")
    """The coldest that the tap may run."""
    max_c = number(60, 20, 90, "°C")
    """The hottest that the tank may get. Above 60 °C it needs a mixing valve."""
    mixing_valve = flag(False)
    """A thermostatic mixing valve protects every tap from scalding."""
    people = whole(0, 0, 50)
    """How many people use the hot water; 0 if unknown. It saves money without sensors."""

    def check(self, prefix: str) -> None:
        if self.max_c < self.min_c + 5:
            raise refusal(prefix + "max_c", f"must be at least 5 °C above {prefix}min_c")
        if self.max_c > SCALDING_C and not self.mixing_valve:
            raise refusal(
                prefix + "max_c",
                f"above {SCALDING_C} °C scalds within seconds; lower it, or fit a mixing valve "
                f"and set {prefix}mixing_valve to true",
            )


class Sensor(Section):
    """The DS18B20 sensors on the tank."""

    height = number(None, 0, 1)
    """Where it sits, from 0 at the bottom to 1 at the top."""
    id = text("", 0, 16, _HEX)
    """Its 16-digit serial number. Without one, the warmer sensor is taken to be the higher."""
    probe = whole(0, 0, 5)
    """Which probe of the network relay it is, from 1. 0 is a sensor wired to the board."""

    def check(self, prefix: str) -> None:
        if len(self.id) not in (0, 16):
            raise refusal(prefix + "id", "must have 16 digits, or be left out")


class Window(Section):
    """Hours in which the heater stays off, such as those that the grid operator blocks."""

    start = time_of_day("00:00")
    """Local time at which it begins."""
    end = time_of_day("24:00")
    """Local time at which it ends. One before the start falls on the next day."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it begins."""


class FeeWindow(Section):
    """Times with another fee. Where they overlap, the last in the list counts."""

    fee_per_kwh = number(None, -1000, 1000, "per kWh")
    """Replaces the usual fee during this time."""
    start = time_of_day("00:00")
    """Local time at which it begins."""
    end = time_of_day("24:00")
    """Local time at which it ends. One before the start falls on the next day."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it begins."""
    months = choices(_MONTHS, 1, _MONTHS)
    """Months in which it applies."""


class Tariff(Section):
    """What you pay on top of the spot price, before VAT. Write 12 cents as 0.12."""

    spot = flag(True)
    """You pay the spot price. Switch it off for a fixed tariff, which needs no feed."""
    fee_per_kwh = number(0, -1000, 1000, "per kWh")
    """Grid fees and levies, or the whole price of a fixed tariff."""
    margin_per_kwh = number(0, -1000, 1000, "per kWh")
    """The supplier's margin."""
    windows = sections(FeeWindow, 8)
    vat_percent = number(0, 0, 100, "%")
    """VAT, added to all of the above."""
    vat_on_negative = flag(True)
    """VAT applies to negative spot prices too."""
    export_per_kwh = number(0, -1000, 1000, "per kWh")
    """What you are paid for exported solar power. No VAT is added."""
    export_spot = flag(False)
    """Export earns the spot price, plus the amount above, which may be negative."""
    export_when_negative = flag(True)
    """Export is paid while the spot price is negative too. Switched off, it then earns nothing."""
    netting_min = choice(0, (0, 15, 60))
    """The minutes over which your meter sets export against import; 0 for each instant."""


class PeakWindow(Section):
    """Times at which the peak limit applies. With none, it always does."""

    start = time_of_day("00:00")
    """Local time at which it begins."""
    end = time_of_day("24:00")
    """Local time at which it ends. One before the start falls on the next day."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it begins."""
    months = choices(_MONTHS, 1, _MONTHS)
    """Months in which it applies."""


class Peak(Section):
    """Limits on what the whole house takes from the grid. They need a grid meter."""

    limit_kw = number(0, 0, 1000, "kW")
    """The highest mean power over an interval; 0 for no limit."""
    interval_min = choice(60, (15, 60))
    """The minutes over which your grid operator measures the peak."""
    windows = sections(PeakWindow, 2)
    fuse_kw = number(0, 0, 1000, "kW")
    """The highest power at any instant, to spare the main fuse; 0 for no limit."""


class Prices(Section):
    """Where the spot prices come from."""

    zone = choice("", lambda: [""] + zones.names())
    """Your bidding zone. It chooses the feeds, the currency and the time zone."""
    feeds: "tuple[str, ...]" = choices((), 0, zones.FEEDS)
    """The feeds to ask, in order. Empty takes the zone's own."""
    currency = text("", 0, 3, _CURRENCY)
    """Currency of prices and fees, such as EUR. Empty takes the zone's own."""
    entsoe_token = secret(64, _TOKEN)
    """Your personal ENTSO-E token, for that feed alone."""
    url = secret(200)
    """The https:// address of an operator's own price server, for the feed "url"."""

    def check(self, prefix: str) -> None:
        if self.url and (not self.url.startswith("https://") or " " in self.url):
            raise refusal(prefix + "url", "must begin with https:// and hold no spaces")
        try:
            self.active_feeds, self.active_currency = zones.choose_feeds(
                self.zone, self.feeds, self.currency, bool(self.entsoe_token), bool(self.url)
            )
        except ValueError as error:
            raise refusal(prefix + "feeds", str(error))


class Relay(Section):
    """How often the heater may switch."""

    min_run_s = whole(600, 0, 3600, "s")
    """Shortest run. Only the temperature limit ends one sooner."""
    min_rest_s = whole(600, 0, 3600, "s")
    """Shortest rest between two runs."""
    hourly = flag(False)
    """Plan in whole hours at their mean price, for a meter that bills by the hour."""


class Switch(Section):
    """A relay on the network that switches the heater in place of the board's own pin."""

    kind = choice("", ("", "shelly", "shelly-gen1", "tasmota"))
    """Which it is; `shelly` is Gen2 or later. Empty uses the board's own pin."""
    host = text("", 0, 64, _HOST)
    """Its address. Have the router keep that fixed."""
    port = whole(80, 1, 65535)
    """Its port."""
    channel = whole(0, 0, 7)
    """Which of its relays, from 0."""
    password = secret(64)
    """Its password, if it has one."""
    on_when_lost = flag(False)
    """It comes on if the board is lost. Choose this only if the tank's thermostat is your limit."""

    def check(self, prefix: str) -> None:
        if self.kind and not self.host:
            raise refusal(prefix + "host", "is missing; give the relay's address")


class Meter(Section):
    """The meter of the whole house's grid power, for solar surplus and peak limits."""

    kind = choice(
        "",
        (
            "",
            "shelly-em",
            "shelly-pro-3em",
            "shelly-pro-em",
            "homewizard",
            "tasmota",
            "fronius",
            "json",
            "mqtt",
        ),
    )
    """Which it is. Empty for none."""
    host = text("", 0, 64, _HOST)
    """Its address."""
    port = whole(80, 1, 65535)
    """Its port."""
    channel = whole(0, 0, 7)
    """Which of its clamps measures the grid, from 0, where they measure different things."""
    password = secret(64)
    """Its password, if it has one."""
    path = text("", 0, 128)
    """For `json`: the rest of its address, such as /data.json."""
    topic = text("", 0, 96)
    """For `mqtt`: the topic."""
    field = text("", 0, 96)
    """Where the power stands in the reply, such as grid.power. Empty for a bare number."""
    scale = number(1, 0.000001, 1000000)
    """What turns that number into watts: 1000 for kW."""
    reversed = flag(False)
    """The meter counts import as negative."""

    def check(self, prefix: str) -> None:
        if self.kind == "mqtt":
            if not self.topic or "#" in self.topic or "+" in self.topic:
                raise refusal(prefix + "topic", "must be one MQTT topic, without # or +")
        elif self.kind and not self.host:
            raise refusal(prefix + "host", "is missing; give the meter's address")
        if (self.path or self.kind == "json") and (self.path[:1] != "/" or " " in self.path):
            raise refusal(prefix + "path", "must begin with / and hold no spaces")


class ReadyBy(Section):
    """Times at which the tank must be hot."""

    time = time_of_day(None)
    """Local time."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it applies."""
    temperature_c = number(55, 10, 90, "°C")
    """How hot the whole tank should be by then."""


class Hygiene(Section):
    """A regular hot cycle against bacteria. It lowers the risk and guarantees nothing."""

    enabled = flag(True)
    """Run the cycle."""
    temperature_c = number(60, 50, 80, "°C")
    """The lowest sensor must reach this."""
    hold_min = whole(30, 1, 240, "minutes")
    """And stay there this long."""
    interval_days = whole(7, 1, 30, "days")
    """Longest time between two cycles."""


class Wifi(Section):
    """The home network, on 2.4 GHz."""

    ssid = text("", 0, 32)
    """Name of the network."""
    password = secret(64)
    """Its password."""
    wpa3 = flag(False)
    """The network takes WPA3 alone."""
    country = text("", 0, 2, _COUNTRY)
    """The country whose radio channels apply. Empty takes the price zone's."""
    time_server = text("", 0, 64, _HOST)
    """A time server to ask ahead of the public ones, such as your router."""

    def check(self, prefix: str) -> None:
        if len(self.country) == 1:
            raise refusal(prefix + "country", "must have two letters, such as DE")


class Web(Section):
    """The page and API on the device."""

    enabled = flag(True)
    """Serve them. Switched off, they take no memory."""
    password_hash = secret(160)
    """The device's password, salted and hashed. Set it on the page or with `spotheat deploy`."""


class Mqtt(Section):
    """An MQTT broker, for Home Assistant or a fleet."""

    host = text("", 0, 64, _HOST)
    """The broker's name or address. Empty switches MQTT off."""
    port = whole(0, 0, 65535)
    """Its port. 0 takes 1883, or 8883 with TLS."""
    tls = flag(False)
    """Encrypt, and verify the broker's certificate."""
    username = text("", 0, 64)
    """User name at the broker."""
    password = secret(64)
    """Its password."""
    home_assistant = flag(True)
    """Announce the heater to Home Assistant."""
    group = text("", 0, 32, _NAME)
    """The group by which fleet commands can address this unit."""


class Settings(Section):
    """General."""

    version = whole(FORMAT_VERSION, 1, FORMAT_VERSION)
    """Version of this format."""
    timezone = choice("", lambda: [""] + timezones.names())
    """Time zone for tariffs, habits and display. Empty takes the price zone's."""
    tank = section(Tank)
    sensors = sections(Sensor, 4)
    prices = section(Prices)
    tariff = section(Tariff)
    relay = section(Relay)
    switch = section(Switch)
    meter = section(Meter)
    peak = section(Peak)
    ready_by = sections(ReadyBy, 4)
    blocked = sections(Window, 4)
    hygiene = section(Hygiene)
    wifi = section(Wifi)
    web = section(Web)
    mqtt = section(Mqtt)

    @classmethod
    def from_dict(cls, raw: "dict[str, Any]") -> "Settings":
        """Check `raw` and fill in the defaults. Raises SettingsError, which names the setting."""
        return cls.read(raw, "")

    def check(self, prefix: str) -> None:
        zone = self.prices.zone
        self.active_timezone = self.timezone or (zones.timezone(zone) if zone else "UTC")
        self.winter_offset_s, self.summer_time = timezones.rule(self.active_timezone)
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
