"""An estimate of the water above the element, from few sensors and the energy put in.

Most draws reach no sensor at once, so the layers are drawn from a little faster than the habits
expect, except while a sensor says that the cold water has not come that far. A sensor that reads
colder than its layer shows a draw, and the layers move up until the two agree.

Heating warms the coldest water first. A rising sensor therefore gives the temperature of all the
water below it, and once it rises at the temperature of the top, the whole state.

The volume above the element, the inlet's temperature and the losses are learned on the way.
"""

from array import array

from spotheat.control.layers import COUNT, draw, heat, push, water_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Thermostat


class Tank:
    """Heat is in kelvin of the heated volume, above the inlet's temperature."""

    def __init__(self, guards: "Thermostat") -> None:
        self.guards = guards
        self.layers = array("f", [0] * COUNT)  # from the element up; 0 until the first reading
        self.share = 0.9  # of the tank that lies above the element
        self.inlet_c = 10.0
        self.coldest_c = 40.0  # that the low sensor has read lately
        litres = guards.settings.tank.litres
        self.loss_per_h: float = (0.32 + 0.16 * litres**0.4) / litres  # energy class C
        self.stirred = 0.0  # from 0 if draws leave the layers as they are, to 1 if they mix all
        self.stored_k = 0.0
        self.usable_k = 0.0  # in water that is hot enough for the tap
        self.trend_c = 0.0  # the top, when it began to rise or cool steadily
        self.trend_s = 0  # since then; negative while it cools

    def kwh_per_k(self) -> float:
        return self.guards.settings.tank.litres * self.share * 0.001163

    def update(self, seconds: int, heat_k: float, drawn_k: float, lump_k: float) -> bool:
        """Advance by the heat put in and the usual draws. Return whether the heat was seen."""
        guards, layers, low = self.guards, self.layers, self.guards.low
        lost = self.loss_per_h * seconds / 3600
        for at in range(COUNT):
            layers[at] -= (layers[at] - 20) * lost
        mixed = False
        if low is None or low.c is None:
            self.fill(guards.bound_c)
        elif layers[-1] < 1:
            self.fill(low.c)
            draw(layers, (low.c - self.inlet_c) * self._place(low.height) / 2, self.inlet_c)
            self._fit(0)
        else:
            self.coldest_c = min(self.coldest_c + 0.003, low.c)
            self.inlet_c = max(2, min(low.c, self.inlet_c - (self.inlet_c - 10) * 0.000064))
            if self._surplus_k(99, 1.6) >= 0:
                draw(layers, drawn_k * self._margin(lump_k, low.height), self.inlet_c)
            if heat_k:
                mixed = self._heat(heat_k, low.c, self._place(low.height))
            if mixed or self._is_stirred(low.c, low.height):
                self.fill((guards.hottest_c or 0) if mixed else low.c)
            else:
                self._fit(heat_k)
        self._calibrate(seconds, heat_k, mixed)

        self.stored_k = sum(layers) / COUNT - self.inlet_c
        self.usable_k = 0.0
        min_c = guards.settings.tank.min_c
        for layer_c in layers:
            if layer_c > min_c:
                self.usable_k += (layer_c - self.inlet_c) / COUNT * min(1, (layer_c - min_c) / 2)
        return mixed or not heat_k or (guards.quiet_s < 900 and not guards.full)

    def fill(self, water_c: float) -> None:
        for at in range(COUNT):
            self.layers[at] = water_c

    def _place(self, height: float) -> float:
        return max(0.02, 1 - (1 - height) / self.share)

    def _margin(self, lump_k: float, height: float) -> float:
        """How many times the usual draws to assume: more if they are uneven, or out of sight."""
        margin = 1 + min(1, 0.031 * lump_k)
        if (self.guards.hottest_c or 0) < self.guards.settings.tank.min_c:
            # Else too little heating would be learned as little use, and confirm itself.
            margin += max(0, 0.4 - self._place(height)) * (1.5 + 0.6 * lump_k**0.5)
        return margin

    def _surplus_k(self, above_k: float, below_k: float) -> float:
        """How much warmer the layers are than the sensors, beyond a tolerance to either side."""
        guards, surplus_k = self.guards, 0.0
        # The coldest yet may be the inlet's own temperature, which further draws leave as it is.
        cold_c = max(self.inlet_c + 9, self.coldest_c + 1.9)
        for sensor in guards.sensors:
            if sensor.sees_heat and sensor.c is not None:
                error_k = water_at(self.layers, self._place(sensor.height)) - sensor.c
                if error_k > 0:
                    # A cold sensor beside a hot one says little about where the boundary is.
                    unsure_k = above_k + 0.2 * ((guards.hottest_c or 0) - sensor.c)
                    surplus_k += max(0, error_k - unsure_k)
                elif sensor.c > min(cold_c, guards.settings.tank.min_c):
                    surplus_k += min(0, error_k + below_k) * 0.51
        return surplus_k

    def _heat(self, heat_k: float, low_c: float, place: float) -> bool:
        """Warm the layers as the low sensor shows. Return whether all is mixed."""
        guards, layers = self.guards, self.layers
        heat(layers, heat_k)
        # Rising early or late, the sensor shows that the cold water was warmer or colder.
        lead_k = low_c - water_at(layers, place)
        if guards.rising and lead_k > 1.3:
            self.inlet_c = min(self.coldest_c, self.inlet_c + 0.15 * min(3, lead_k - 1.3))
        elif lead_k < -1.3 and self.inlet_c > 5 and not guards.full:
            self.inlet_c -= 0.0068 * min(3, -lead_k - 1.3)
        if not (guards.rising or guards.full):
            return False
        for at in range(COUNT):
            if layers[at] < low_c or at + 0.5 < place * COUNT:
                layers[at] = low_c
        return low_c > layers[-1] - 1.3 - heat_k

    def _is_stirred(self, low_c: float, height: float) -> bool:
        """Notice a draw that has cooled sensors far apart alike: the tank does not layer."""
        for sensor in self.guards.sensors:
            if sensor.c is not None and sensor.height > height + 0.25:
                if sensor.c > low_c + 8:
                    self.stirred *= 0.98
                elif sensor.c < low_c + 2 and not self.guards.on:
                    before_c = water_at(self.layers, self._place(sensor.height))
                    if self.inlet_c + 20 < low_c < before_c - 3:
                        self.stirred += (1 - self.stirred) / 5
                        return True
        return False

    def _fit(self, heat_k: float) -> None:
        """Explain colder readings by a draw, and take what is left as the model's own error."""
        guards, layers = self.guards, self.layers
        for _ in range(0 if guards.full else 40):
            if self._surplus_k(1 + heat_k * 0.18, 1.5) <= 0:  # sensors lag the heater
                break
            push(layers, 0.25, self.inlet_c)
        for sensor in guards.sensors:
            water_c = sensor.c
            if water_c is None or not sensor.sees_heat:
                continue
            place = self._place(sensor.height)
            drift_k = 0.0  # a slow change in the hot water is a loss and no draw
            if water_c > max(guards.settings.tank.min_c, layers[-1] - 3.6):
                drift_k = max(-0.3, min(0.3, water_c - water_at(layers, place))) * 0.074
            for at in range(COUNT):
                layer_c = layers[at]
                if layer_c > water_c - 5:
                    layer_c += drift_k
                if at + 0.5 < place * COUNT:
                    layers[at] = min(layer_c, water_c + 1.6)
                else:
                    layers[at] = max(layer_c, water_c - 2.7)

    def _calibrate(self, seconds: int, heat_k: float, mixed: bool) -> None:
        """Learn the volume from how fast a mixed tank warms, and the loss from how it cools."""
        guards = self.guards
        top_c = guards.hottest_c or 0
        change_k = top_c - self.trend_c
        if mixed and self.trend_s >= 0 and not guards.full:
            self.trend_s += seconds
            if change_k < 5 and self.trend_s > seconds:
                return
            if self.trend_s > seconds and top_c > (guards.peak_c or 0) - 1:
                share = max(0.4, min(1, guards.k_per_s * (self.trend_s - 1) / change_k))
                # Draws slow the rise, so the fast rises are the true ones.
                self.share += (share - self.share) * (0.054 if share < self.share else 0.048)
        elif not heat_k and self.trend_s <= 0:
            self.trend_s -= seconds
            if self.trend_s > -10800:
                return
            loss_per_h = -change_k / 3 / max(1, top_c - 20)
            if top_c > 42 and 0 < loss_per_h < 0.03:
                self.loss_per_h *= 1.02 if loss_per_h > self.loss_per_h else 0.96
        self.trend_c, self.trend_s = top_c, 1 if mixed else 0
