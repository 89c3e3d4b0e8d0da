"""Solar surplus: what is usual, what there is now, and when to follow it.

All is reckoned in shares: the part of the heater's power that the surplus would cover. Heat costs
the export price for that share, and the grid's for the rest. The plan is made with the expected
shares (forecast.py), which is what leaves room in the tank before a sunny day. It also says what
heat stored now would save later, as the share at which heating now breaks even. Between plans, the
heater follows the real share whenever that is higher.

Where the meter nets over an interval, surplus that has been exported can still be taken back until
the interval ends. A run then starts just late enough to use it all, and goes on into the next
interval until that one's is used too, so that one start serves two intervals.
"""

from array import array

from spotheat.control.house import tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.settings import Settings

HALF_HOUR_S = 1800
HALF_HOURS = 48
_WEEK_S = 604800
_MOSTLY = 0.5  # from this share on, a planned run is called solar
_SHORT_S = 900  # a pause shorter than this is not worth a start


class Solar:
    def __init__(self, settings: "Settings") -> None:
        self._power_w = settings.tank.power_w
        self.netting_s = settings.tariff.netting_min * 60
        self.usual = array("f", [0] * HALF_HOURS)  # share, by half-hour of the day in UTC
        self.learned = 0  # half-hours
        self.share = 0.0  # over the last minutes
        self.surplus_w = 0.0  # the same, negative while the house imports
        self._latest_w = 0.0
        self.seen_h = self.expected_h = 0.0  # shares summed over the last hours
        self.half_hour = 0  # Unix time // 1800
        self.sum_s = 0.0  # its share, times
        self.covered_s = 0  # this much of it
        # The netting interval so far.
        self.interval = 0
        self.house_wh = self.heater_wh = self.credited_wh = 0.0
        # For the books: since they last asked, and over about a week.
        self.new_wh = self.new_solar_wh = 0.0
        self.week_wh = self.week_solar_wh = 0.0
        # What the last plan says.
        self.valid_until = 0
        self.assumed = 0.0  # the share that it counts on now
        self.break_even = 1.0
        self.room_s = 0  # of heating that the tank can take
        self.picks_until = 0  # before this time, it buys only the sun's best moments
        self.awaited = False  # its next run counts on the sun

    def observe(self, now: int, seconds: int, house_w: float, heater_w: float) -> None:
        share, self._latest_w = -house_w / self._power_w, -house_w
        weight = seconds / (seconds + tuning.SMOOTHING_S)
        self.surplus_w += (-house_w - self.surplus_w) * weight
        self.share += (clip(share) - self.share) * weight
        if self.netting_s:
            self.share = clip(self.surplus_w / self._power_w)
        if heater_w:
            self.room_s -= seconds
        self._book(now, seconds, house_w, heater_w)

        half_hour = (now - 1) // HALF_HOUR_S
        if half_hour != self.half_hour:
            self._learn()
            self.half_hour = half_hour
        self.sum_s += (share if self.netting_s else clip(share)) * seconds
        self.covered_s += seconds
        kept = 1 - seconds / (seconds + tuning.WEATHER_S)
        self.seen_h = self.seen_h * kept + self.share * seconds / 3600
        usual = self.usual[half_hour % HALF_HOURS]
        self.expected_h = self.expected_h * kept + usual * seconds / 3600

    def wants_plan(self, now: int, on: bool) -> bool:
        """Whether the last plan is too old to follow the sun by, or counts on sun that has gone."""
        if on and self.share < self.assumed - tuning.LET_DOWN:
            self.assumed = 0.0
            return True
        if self.valid_until and now >= self.valid_until and self.share > tuning.LEAST_SHARE:
            self.valid_until = 0
            return True
        return False

    def wish(self, now: int, wanted: bool, reason: str, guards: "Guards") -> tuple[bool, str]:
        """Add to the plan's wish what the real surplus calls for."""
        following = False
        if wanted or self.surplus_w > 0 or guards.on:
            can_start = guards.relay.starts_left() >= 1 + tuning.KEPT_STARTS
            if now < self.picks_until and can_start and reason == "cheap":
                wanted = False  # only the meter can tell which moments those are
            if now < self.valid_until and guards.on:
                following = self._goes_on(now, can_start)
            elif now < self.valid_until:
                following = can_start and self._starts(now, guards)
        if wanted and (reason == "reserve" or self.share < _MOSTLY):
            return True, reason
        if wanted or following:
            return True, "solar"
        return False, "sun_later" if self.awaited else "waiting"

    def credit_s(self, now: int) -> float:
        """How much longer the heater could run on this netting interval's surplus."""
        credit_wh = self.surplus_w * self.left_s(now) / 3600
        if now // self.netting_s == self.interval:
            credit_wh -= self.house_wh + self.heater_wh
        return credit_wh * 3600 / self._power_w

    def left_s(self, now: int) -> int:
        return self.netting_s - now % self.netting_s

    def settle(self) -> float:
        """The solar share of the heat since the last call. What does not fit is carried over."""
        share = clip(self.new_solar_wh / self.new_wh) if self.new_wh else 0.0
        self.new_solar_wh -= share * self.new_wh
        self.new_wh = 0.0
        return share

    def _starts(self, now: int, guards: "Guards") -> bool:
        least_s = max(guards.settings.relay.min_run_s, tuning.ROOM_S_PER_START * guards.relay.wear)
        if self.room_s < least_s or self.break_even > 1:
            return False
        enough = max(self.break_even + tuning.START_MARGIN, tuning.LEAST_SHARE)
        if self.netting_s:
            enough = max(enough, 1 - _SHORT_S / self.netting_s)
        if min(self.surplus_w, self._latest_w) > enough * self._power_w:
            return True
        if not self.netting_s:
            return False
        credit_s, left_s = self.credit_s(now), self.left_s(now)
        return enough < 1 and credit_s >= left_s and left_s + self.share * self.netting_s >= least_s

    def _goes_on(self, now: int, can_start: bool) -> bool:
        if self.netting_s:
            if self.break_even < 1 and self.credit_s(now) > 0:
                return True
            if self.left_s(now) > _SHORT_S:
                return False
        margin = tuning.STOP_MARGIN if can_start else tuning.LAST_MARGIN
        return self.share > max(self.break_even - margin, tuning.LEAST_SHARE / 2)

    def _book(self, now: int, seconds: int, house_w: float, heater_w: float) -> None:
        """The heater's solar energy is the export that the house alone would have had."""
        heater_wh = heater_w * seconds / 3600
        interval = (now - 1) // self.netting_s if self.netting_s else 0
        if interval != self.interval or not self.netting_s:
            self.interval = interval
            self.house_wh = self.heater_wh = self.credited_wh = 0.0
        self.house_wh += house_w * seconds / 3600
        self.heater_wh += heater_wh
        export_wh = -self.house_wh
        if self.netting_s:
            export_wh += self.surplus_w * (-now % self.netting_s) / 3600
        solar_wh = max(0.0, min(self.heater_wh, export_wh)) - self.credited_wh
        self.credited_wh += solar_wh
        self.new_wh += heater_wh
        self.new_solar_wh += solar_wh
        kept = 1 - seconds / _WEEK_S
        self.week_wh = self.week_wh * kept + heater_wh
        self.week_solar_wh = self.week_solar_wh * kept + solar_wh

    def _learn(self) -> None:
        if self.covered_s >= HALF_HOUR_S // 3:
            at = self.half_hour % HALF_HOURS
            rate = max(1 / tuning.SOLAR_DAYS, 1 / (1 + self.learned // HALF_HOURS))
            self.usual[at] += (clip(self.sum_s / self.covered_s) - self.usual[at]) * rate
            self.learned = min(self.learned + 1, HALF_HOURS * 100)
        self.sum_s, self.covered_s = 0.0, 0


def clip(share: float) -> float:
    return max(0.0, min(1.0, share))
