"""An estimate of the water above the element, from few sensors and the energy put in.

The estimate is the temperature profile that the last heating left, and how far draws have pushed
it up since. That push is unknown, so it advances by the habits, with a margin that grows while
nothing confirms it. Each sensor then bounds it: the water at the sensor must have come from a
place in the profile that was as warm. Near the boundary between hot and cold the bounds meet.

Heating warms the coldest water first, until all is mixed. A sensor that rises at the temperature
of the top therefore gives the whole state, and with it the heat drawn since the last such moment.
Since the estimate errs on the cold side, heating goes on until a sensor agrees or there is enough.

The volume above the element, the inlet's temperature and the losses are learned on the way.
"""

from array import array
from math import log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Thermostat

_LAYERS = 12


class Tank:
    """Heat is in kelvin of the heated volume, above the inlet's temperature."""

    def __init__(self, guards: "Thermostat") -> None:
        self.guards = guards
        self.layers = array("f", [0] * _LAYERS)  # from the element up; 0 until the first reading
        self.pushed = 0.0  # share of the volume drawn since
        self.share = 0.9  # of the tank that lies above the element
        self.inlet_c = 10.0
        self._coldest_c = 40.0
        litres = guards.settings.tank.litres
        self.loss_per_h: float = (0.32 + 0.16 * litres**0.4) / litres  # energy class C
        self.stirred = 0.0  # from 0 if draws leave the layers as they are, to 1 if they mix all
        self.stored_k = 0.0
        self.usable_k = 0.0  # in water that is hot enough for the tap
        self._mixed = False
        self._trend_c = 0.0  # the top, when it began to rise or cool steadily
        self._trend_s = 0  # since then; negative while it cools

    def kwh_per_k(self) -> float:
        return self.guards.settings.tank.litres * self.share * 0.001163

    def update(self, seconds: int, heat_k: float, drawn_k: float) -> bool:
        """Advance by the heat put in and the draws to assume. Return whether it is certain."""
        guards, layers, low = self.guards, self.layers, self.guards.low
        lost = self.loss_per_h * seconds / 3600
        for at in range(_LAYERS):
            layers[at] -= (layers[at] - 20) * lost
        outlet_c = layers[max(0, int((1 - self.pushed) * _LAYERS - 0.01))]
        self.pushed = min(1, self.pushed + drawn_k / max(5, outlet_c - self.inlet_c))
        self._mixed = certain = False
        if low is None or low.c is None:
            self.fill(guards.bound_c)
        elif layers[-1] < 1:
            self.fill(low.c)
            self.pushed = self._place(low.height) / 2
            self._heat(0)
        elif heat_k:
            self._heat(heat_k)
            if guards.rising or guards.full:
                for at in range(self._layer(low.height) + 1):
                    layers[at] = low.c
                self._mixed = certain = low.c > layers[-1] - 1.5 - heat_k
                if certain:
                    self.fill(guards.hottest_c or low.c)
        else:
            certain = self._is_stirred(low.c, low.height) or self._locate()
            if low.c < self.inlet_c:
                self.inlet_c = max(2, low.c)
            elif low.c < guards.settings.tank.min_c - 3 and self.pushed > low.height + 0.25:
                self.inlet_c += (low.c - self.inlet_c) * seconds / 100000
        self._calibrate(seconds, heat_k)

        self.stored_k = self.usable_k = 0.0
        left = (1 - self.pushed) * _LAYERS
        min_c = guards.settings.tank.min_c
        for layer_c in layers:
            heat_k = (layer_c - self.inlet_c) * min(1, left) / _LAYERS
            self.stored_k += heat_k
            if layer_c > min_c:
                self.usable_k += heat_k * min(1, (layer_c - min_c) / 2)
            left -= 1
            if left <= 0:
                break
        return certain

    def fill(self, water_c: float) -> None:
        self.pushed = 0.0
        for at in range(_LAYERS):
            self.layers[at] = water_c

    def _place(self, height: float) -> float:
        return max(0.02, 1 - (1 - height) / self.share)

    def _layer(self, height: float) -> int:
        return min(_LAYERS - 1, int(self._place(height) * _LAYERS))

    def _heat(self, heat_k: float) -> None:
        """Carry out the push, warm the coldest layers, and make the result fit the sensors."""
        layers = self.layers
        whole, part = divmod(self.pushed * _LAYERS, 1)
        self.pushed = 0.0
        for at in range(_LAYERS - 1, -1, -1):
            source = at - int(whole)
            upper_c = layers[source] if source >= 0 else self.inlet_c
            lower_c = layers[source - 1] if source > 0 else self.inlet_c
            layers[at] = upper_c + (lower_c - upper_c) * part
        total = heat_k * _LAYERS + layers[0]
        count = 1
        while count < _LAYERS and total > layers[count] * count:
            total += layers[count]
            count += 1
        for at in range(count):
            layers[at] = total / count
        for sensor in self.guards.sensors:
            if sensor.sees_heat and sensor.c is not None:
                here = self._layer(sensor.height)
                for at in range(_LAYERS):
                    if at >= here if layers[at] < sensor.c else at <= here or at < count:
                        layers[at] = sensor.c

    def _is_stirred(self, low_c: float, height: float) -> bool:
        """Notice a draw that has cooled sensors far apart alike: the tank does not layer."""
        for sensor in self.guards.sensors:
            if sensor.c is not None and sensor.height > height + 0.25:
                if sensor.c > low_c + 8:
                    self.stirred *= 0.98
                elif sensor.c < low_c + 2 and self.inlet_c + 20 < low_c < self.layers[0] - 3:
                    self.stirred += (1 - self.stirred) / 5
                    self.fill(low_c)
                    return True
        return False

    def _locate(self) -> bool:
        """Keep the push within what the sensors allow. Return whether that is a narrow range."""
        least, most = 0.0, 1.0
        for sensor in self.guards.sensors:
            if sensor.sees_heat and sensor.c is not None:
                place = self._place(sensor.height)
                for at in range(self._layer(sensor.height), _LAYERS):
                    self.layers[at] = max(self.layers[at], sensor.c - 1)
                least = max(least, place - self._origin(sensor.c + 3, 1, place))
                # The coldest yet may be the inlet's own temperature, as in a heating buffer.
                self._coldest_c = min(self._coldest_c + 0.001, sensor.c)
                cold_c = max(self.inlet_c + 12, self._coldest_c + 3)
                if sensor.c > min(cold_c, self.guards.settings.tank.min_c):
                    most = min(most, place - self._origin(sensor.c - 1.5, -1, place))
        if most >= 1 and least > self.pushed:
            least += 0.12  # a draw that passed the last sensor has hardly stopped right there
        self.pushed = max(0, min(most, max(least, self.pushed)))
        return -0.1 < most - least < 0.17

    def _origin(self, water_c: float, side: int, place: float) -> float:
        """The highest (side 1) or lowest (-1) place in the profile for water this warm."""
        below_c = self.layers[0]
        if water_c < below_c:
            # It lies in the boundary to the cold water, which may be sharp or blurred.
            odds = log(max(0.5, water_c - self.inlet_c) / max(0.5, below_c - water_c))
            return (
                odds * float(place**0.5) * (0.11 if odds * side > 0 else 0.04 if side < 0 else 0.08)
            )
        for at in range(1, _LAYERS):
            above_c = self.layers[at]
            if water_c < above_c:
                return (at - 0.5 + (water_c - below_c) / (above_c - below_c)) / _LAYERS
            below_c = above_c
        return 1

    def _calibrate(self, seconds: int, heat_k: float) -> None:
        """Learn the volume from how fast a mixed tank warms, and the loss from how it cools."""
        guards = self.guards
        top_c = guards.hottest_c or 0
        change_k = top_c - self._trend_c
        if self._mixed and self._trend_s >= 0 and not guards.full:
            self._trend_s += seconds
            if change_k < 5 and self._trend_s > seconds:
                return
            if self._trend_s > seconds and top_c > (guards.peak_c or 0) - 1:
                share = min(1, guards.k_per_s * (self._trend_s - 1) / change_k)
                # Draws slow the rise, so the fast rises are the true ones.
                self.share += (max(0.4, share) - self.share) * (0.2 if share < self.share else 0.05)
        elif not heat_k and self._trend_s <= 0:
            self._trend_s -= seconds
            if self._trend_s > -10800:
                return
            loss_per_h = -change_k / 3 / max(1, top_c - 20)
            if top_c > 42 and 0 < loss_per_h < 0.03:
                self.loss_per_h *= 1.02 if loss_per_h > self.loss_per_h else 0.96
        self._trend_c, self._trend_s = top_c, 1 if self._mixed else 0
