"""Estimates the water above the element, from few sensors and the energy put in. On loan.

Most draws reach no sensor at once, so the layers are drawn from a little faster than the habits
expect, except while a sensor says that the cold water has not come that far. A sensor that reads
colder than its layer shows a draw, and the layers move up until the two agree.

Heating warms the coldest water first. A rising sensor therefore gives the temperature of all the
water below it, and once it rises at the temperature of the top, the whole state.

The volume above the element, the inlet's temperature and the losses are learned on the way.
"""

import spotheat.control.fitted as fitted
from spotheat.control.layers import draw, heat, push, water_at
from spotheat.control.water import INLET_C, LAYERS, ROOM_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.control.sensed import Tank

_LEAST_SHARE = 0.4  # of a tank lies above its element
_COLDEST_INLET_C = 5
_SEASON_S = 4700000  # what is known of the inlet fades in about this time
_DISTINCT_K = 8  # water that differs by this much is another body of water
_SAME_BODY_K = 5  # and by less than this the same
_SLOW_K = 0.3  # a loss makes no larger error than this
_APART = 0.25  # sensors this far apart in height can tell whether the tank layers
_STIRRED_RATE = 0.2  # a draw that stirs all counts ten times as much as an update with layers
_SEES_DRAWS = 0.4  # a sensor below this place is cold long before the hot water ends
_LAG_S = 900  # heating shows at a sensor within this time, if it does at all
_RISE_K = 5  # is enough to measure the heated volume by,
_REST_S = 10800  # and this long a rest the loss
_MOST_LOSS_PER_H = 0.03  # a faster fall is a draw


class Estimate:
    """Moves a `Tank` on by what the guards have sensed."""

    def __init__(self, tank: "Tank", guards: "Guards") -> None:
        self.tank = tank
        self.guards = guards

    def update(self, seconds: int, heat_k: float, drawn_k: float, lump_k: float) -> bool:
        """Advance by the heat put in and the usual draws. Return whether the heat was seen."""
        tank = self.tank
        guards, layers, low = self.guards, tank.layers, self.guards.low
        lost = tank.loss_per_h * seconds / 3600
        for at in range(LAYERS):
            layers[at] -= (layers[at] - ROOM_C) * lost
        mixed = False
        if low is None or low.c is None:
            self._fill(guards.limit.bound_c)
        elif layers[-1] < 1:
            self._fill(low.c)
            draw(layers, (low.c - tank.inlet_c) * self._place(low.height) / 2, tank.inlet_c)
            self._fit()
        else:
            tank.coldest_c = min(tank.coldest_c + seconds / 86400, low.c)
            tank.inlet_c -= (tank.inlet_c - INLET_C) * seconds / _SEASON_S
            tank.inlet_c = max(0, min(low.c, tank.inlet_c))
            if self._surplus_k(False) >= 0:
                draw(layers, drawn_k * self._margin(lump_k, low.height), tank.inlet_c)
            if heat_k:
                mixed = self._heat(heat_k, low.c, self._place(low.height))
            if mixed or self._is_stirred(low.c, low.height):
                self._fill((guards.hottest_c or 0) if mixed else low.c)
            else:
                self._fit()
        self._calibrate(seconds, heat_k, mixed)
        tank.add_up(guards.settings.tank.min_c)
        element = guards.element
        return mixed or not heat_k or (element.quiet_s < _LAG_S and not element.full)

    def _fill(self, water_c: float) -> None:
        for at in range(LAYERS):
            self.tank.layers[at] = water_c

    def _place(self, height: float) -> float:
        return max(0.02, 1 - (1 - height) / self.tank.share)

    def _margin(self, lump_k: float, height: float) -> float:
        """How many times the usual draws to assume: more if they are uneven, or out of sight."""
        margin = 1 + min(1, fitted.DRAW_MARGIN_PER_K * lump_k)
        if (self.guards.hottest_c or 0) < self.guards.settings.tank.min_c:
            # Else too little heating would be learned as little use, and confirm itself.
            margin += max(0, _SEES_DRAWS - self._place(height)) * fitted.UNSEEN_TOP_MARGIN
        return margin

    def _surplus_k(self, both_ways: bool) -> float:
        """How much warmer the layers are than the sensors. One way counts only colder layers."""
        tank = self.tank
        guards, surplus_k = self.guards, 0.0
        # The coldest yet may be the inlet's own temperature, which further draws leave as it is.
        cold_c = max(tank.inlet_c + _DISTINCT_K, tank.coldest_c + fitted.AGREE_K)
        for sensor in guards.sensors:
            if sensor.sees_heat and sensor.c is not None:
                error_k = water_at(tank.layers, self._place(sensor.height)) - sensor.c
                if error_k <= 0:
                    if sensor.c > min(cold_c, guards.settings.tank.min_c):
                        surplus_k += min(0, error_k + fitted.AGREE_K) * fitted.WARM_SENSOR_WEIGHT
                elif both_ways:
                    # A cold sensor beside a hot one says little about where the boundary is.
                    doubt_k = fitted.BOUNDARY_DOUBT * ((guards.hottest_c or 0) - sensor.c)
                    surplus_k += max(0, error_k - fitted.AGREE_K - doubt_k)
        return surplus_k

    def _heat(self, heat_k: float, low_c: float, place: float) -> bool:
        """Warm the layers as the low sensor shows. Return whether all is mixed."""
        tank = self.tank
        element, layers, agree_k = self.guards.element, tank.layers, fitted.AGREE_K
        heat(layers, heat_k)
        # Rising early or late, the sensor shows that the cold water was warmer or colder.
        lead_k = low_c - water_at(layers, place)
        error_k = min(2 * agree_k, abs(lead_k) - agree_k)
        if element.rising and lead_k > agree_k:
            tank.inlet_c = min(tank.coldest_c, tank.inlet_c + fitted.INLET_RISE * error_k)
        elif lead_k < -agree_k and tank.inlet_c > _COLDEST_INLET_C and not element.full:
            tank.inlet_c -= fitted.INLET_FALL * error_k
        if not (element.rising or element.full):
            return False
        for at in range(LAYERS):
            if layers[at] < low_c or at + 0.5 < place * LAYERS:
                layers[at] = low_c
        return low_c > layers[-1] - agree_k - heat_k

    def _is_stirred(self, low_c: float, height: float) -> bool:
        """Notice a draw that has cooled sensors far apart alike: the tank does not layer."""
        tank = self.tank
        for sensor in self.guards.sensors:
            if sensor.c is not None and sensor.height > height + _APART:
                if sensor.c > low_c + _DISTINCT_K:
                    tank.stirred *= 1 - _STIRRED_RATE / 10
                elif sensor.c < low_c + fitted.AGREE_K and not self.guards.on:
                    before_c = water_at(tank.layers, self._place(sensor.height))
                    if tank.inlet_c + 2 * _DISTINCT_K < low_c < before_c - 2 * fitted.AGREE_K:
                        tank.stirred += (1 - tank.stirred) * _STIRRED_RATE
                        return True
        return False

    def _fit(self) -> None:
        """Explain colder readings by a draw, and take what is left as the model's own error."""
        guards, layers, agree_k = self.guards, self.tank.layers, fitted.AGREE_K
        for _ in range(0 if guards.element.full else 4 * LAYERS):
            if self._surplus_k(True) <= 0:
                break
            push(layers, 1 / 4, self.tank.inlet_c)
        for sensor in guards.sensors:
            water_c = sensor.c
            if water_c is None or not sensor.sees_heat:
                continue
            place = self._place(sensor.height)
            drift_k = 0.0  # a slow change in the hot water is a loss and no draw
            if water_c > max(guards.settings.tank.min_c, layers[-1] - 2 * agree_k):
                error_k = max(-_SLOW_K, min(_SLOW_K, water_c - water_at(layers, place)))
                drift_k = error_k * fitted.LOSS_DRIFT
            for at in range(LAYERS):
                layer_c = layers[at]
                if layer_c > water_c - _SAME_BODY_K:
                    layer_c += drift_k
                if at + 0.5 < place * LAYERS:
                    layers[at] = min(layer_c, water_c + agree_k)
                else:
                    layers[at] = max(layer_c, water_c - 2 * agree_k)

    def _calibrate(self, seconds: int, heat_k: float, mixed: bool) -> None:
        """Learn the volume from how fast a mixed tank warms, and the loss from how it cools."""
        tank = self.tank
        guards, rate = self.guards, fitted.CALIBRATION_RATE
        top_c = guards.hottest_c or 0
        change_k = top_c - tank.trend_c
        if mixed and tank.trend_k and not guards.element.full:
            tank.trend_k += heat_k
            if change_k < _RISE_K:
                return
            if top_c > (guards.peak_c or 0) - 1:
                share = max(_LEAST_SHARE, min(1, tank.share * tank.trend_k / change_k))
                tank.share += (share - tank.share) * rate
        elif not heat_k and not tank.trend_k:
            tank.rest_s += seconds
            if tank.rest_s < _REST_S:
                return
            measured = -change_k * 3600 / tank.rest_s / max(1, top_c - ROOM_C)
            if top_c > guards.settings.tank.min_c and 0 < measured < _MOST_LOSS_PER_H:
                # Draws only ever add to the fall, so it settles at the lower third.
                tank.loss_per_h *= 1 + rate / 2 if measured > tank.loss_per_h else 1 - rate
        # A trace of heat marks a rise as begun.
        tank.trend_c, tank.trend_k, tank.rest_s = top_c, 0.001 if mixed else 0.0, 0
