"""A controller on a layered tank, for tests that say what happens minute by minute."""

from collections import namedtuple
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

from spotheat.control import Controller
from spotheat.settings import Settings
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.loop import Home, Probes

HOUR, DAY = 3600, 86400
Minute = namedtuple("Minute", "now on reason alarms top_c")


def at(text, zone="Europe/Vienna"):
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp())


MONDAY = at("2026-01-12")
CHEAP_NIGHT = [20] * 6 + [200] * 18


def make_settings(heights=(0.3, 0.75), tank=(), **sections):
    return Settings.from_dict(
        {
            "timezone": "Europe/Vienna",
            "tank": {"litres": 200, "power_w": 3000, "max_c": 75, "mixing_valve": True}
            | dict(tank),
            "sensors": [{"height": height} for height in heights],
            "tariff": {"fee_per_kwh": 0.12},
            **sections,
        }
    )


class Rig:
    """`hourly` prices repeat from the start. `tamper(now, readings)` makes sensor faults."""

    def __init__(
        self, settings=None, hourly=CHEAP_NIGHT, litres=150, start=MONDAY, kind=Controller, **tank
    ):
        self.settings = settings or make_settings()
        self.draws = Household(litres, 3, "Europe/Vienna")
        home = Home(self.settings, self.draws, {"thermostat_c": 95, **tank})
        self.tank, self.probes = home.new_tank(), Probes(home)
        self.controller = kind(self.settings)
        self.hourly = hourly if kind is Controller else None
        self.start = self.now = start
        self.tamper = lambda now, readings: readings
        self.metered = False
        self.log = []

    def run(self, hours):
        first = len(self.log)
        controller = self.controller
        for _ in range(round(hours * 60)):
            now = self.now
            if self.hourly and (now - self.start) % DAY == 0:
                passed = (now - self.start) // HOUR
                ahead = [self.hourly[(passed + hour) % len(self.hourly)] for hour in range(48)]
                controller.accept_prices(now, HOUR, ahead)
            readings = self.tamper(now, self.probes.read(self.tank))
            heater_w = self.tank.heater_w if self.metered else None
            on = controller.step(now, readings, heater_w=heater_w)
            self.tank.advance(60, on, self.draws.litres_between(now, now + 60))
            top_c = self.tank.hottest_c
            self.log.append(Minute(now, on, controller.reason, tuple(controller.alarms), top_c))
            self.now += 60
        return self.log[first:]

    @property
    def hottest_c(self):
        return max(minute.top_c for minute in self.log)

    @property
    def cold_share(self):
        return self.tank.cold_kwh / self.tank.demand_kwh

    def heating_hours(self, minutes):
        """The hour of the day, from the start, of each minute of heating."""
        return [(minute.now - self.start) % DAY / HOUR for minute in minutes if minute.on]


def alarms_in(minutes):
    return {alarm for minute in minutes for alarm in minute.alarms}


def switches(minutes):
    return [after for before, after in pairwise(minutes) if after.on != before.on]
