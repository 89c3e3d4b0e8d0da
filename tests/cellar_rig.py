"""A controller on a layered tank whose hardware can fail, with meters and a house around it."""

from collections import namedtuple

from control_rig import CHEAP_NIGHT, DAY, HOUR, MONDAY
from spotheat.control import Controller
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.loop import Home, Probes

Step = namedtuple("Step", "now on reason alarms top_c heater_w house_w")


class Cellar:
    """Set `welded`, `dead`, `house_w(now)` or `meter_works` between runs. Prices repeat daily."""

    def __init__(
        self,
        settings,
        kind=Controller,
        *,
        hourly=CHEAP_NIGHT,
        litres=150,
        metered=False,
        house_w=None,
        step_s=60,
        seed=3,
        coarse=False,
        **tank,
    ):
        """With `coarse`, the probes read in steps of 0.1 K, without noise."""
        self.draws = Household(litres, seed, "Europe/Vienna")
        home = Home(
            settings,
            self.draws,
            {"thermostat_c": 95, **tank},
            step_s=step_s,
            sensor_noise_k=0 if coarse else 0.03,
        )
        self.tank, self.probes = home.new_tank(), Probes(home)
        self.controller = kind(settings)
        self.hourly, self.step_s, self.coarse = hourly, step_s, coarse
        self.metered, self.house_w = metered, house_w
        self.welded = self.dead = False
        self.meter_works = True
        self.now = MONDAY
        self.log = []

    def run(self, hours):
        first = len(self.log)
        for _ in range(round(hours * HOUR / self.step_s)):
            self._step(self.now, self.controller, self.tank)
            self.now += self.step_s
        return self.log[first:]

    def run_until(self, alarm, hours):
        """The steps up to the first with this alarm, which has to come."""
        first = len(self.log)
        while alarm not in self.run(self.step_s / HOUR)[0].alarms:
            assert (len(self.log) - first) * self.step_s < hours * HOUR, f"no {alarm}"
        return self.log[first:]

    def _step(self, now, controller, tank):
        if (now - MONDAY) % DAY == 0 and isinstance(controller, Controller):
            controller.accept_prices(now, HOUR, self.hourly * (48 // len(self.hourly)))
        house_w = self.house_w(now) if self.house_w else None
        readings = self.probes.read(tank)
        on = controller.step(
            now,
            [round(value, 1) for value in readings] if self.coarse else readings,
            heater_w=tank.heater_w if self.metered else None,
            grid_w=house_w + tank.heater_w if self.house_w and self.meter_works else None,
        )
        litres = self.draws.litres_between(now, now + self.step_s)
        kwh = tank.advance(self.step_s, (on or self.welded) and not self.dead, litres)
        heater_w = kwh * 3.6e6 / self.step_s
        alarms = tuple(controller.alarms)
        self.log.append(Step(now, on, controller.reason, alarms, tank.hottest_c, heater_w, house_w))

    def hours_on(self, steps):
        return sum(step.on for step in steps) * self.step_s / HOUR

    @property
    def cold_share(self):
        return self.tank.cold_kwh / self.tank.demand_kwh
