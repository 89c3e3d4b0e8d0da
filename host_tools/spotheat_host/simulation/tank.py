"""A hot-water tank as a stack of equal layers, for testing controllers in closed loop.

Hot water leaves at the top through a mixing valve, and as much cold water enters at the bottom.
The element warms its own layer; warm water rises and mixes with whatever above it is colder, so
the water below the element gets heat by conduction alone. Fewer layers blur the boundary between
hot and cold more. Nothing here is shared with the controller's own estimate.
"""

import math

KWH_PER_LITRE_K = 0.001163

_SETTLE_S = 600  # losses and conduction are slow, so they are applied this often
_DIFFUSIVITY_M2_S = 3e-7  # twice that of still water, for the steel wall


def class_c_loss_w_per_k(litres: float) -> float:
    """The highest standing loss that Regulation (EU) 814/2013 allows."""
    return float(16.66 + 8.33 * litres**0.4) / 45


class LayeredTank:
    """Heights run from 0 at the bottom to 1 at the top. The totals count from the start."""

    def __init__(
        self,
        litres: float,
        power_w: float,
        *,
        thermostat_c: float = 60.0,
        start_c: float = 55.0,
        tap_c: float = 40.0,
        inlet_c: float = 10.0,
        room_c: float = 18.0,
        loss_w_per_k: float | None = None,
        element_height: float = 0.1,
        inlet_mixing: float = 0.1,
        hysteresis_k: float = 4.0,
        layers: int = 20,
    ) -> None:
        """`inlet_mixing` is the share of the tank that entering water stirs."""
        # All floats, since PyPy slows down on lists and attributes of mixed types.
        self.power_w = float(power_w)
        self.thermostat_c = float(thermostat_c)
        self.tap_c = float(tap_c)
        self.inlet_c = float(inlet_c)
        self.room_c = float(room_c)
        self.loss_w_per_k = class_c_loss_w_per_k(litres) if loss_w_per_k is None else loss_w_per_k
        self.layers_c = [float(start_c)] * layers  # from the bottom up
        self.energy_kwh = 0.0  # electricity
        self.demand_kwh = 0.0
        self.cold_kwh = 0.0  # demand that was served below `tap_c`
        self.served_kwh = 0.0  # heat that left through the tap
        self.lost_kwh = 0.0
        self._layer_litres = litres / layers
        self._layer_kwh_per_k = self._layer_litres * KWH_PER_LITRE_K
        self._element = min(layers - 1, int(element_height * layers))
        self._stirred = round(inlet_mixing * layers)
        self._hysteresis_k = hysteresis_k
        self._thermostat_closed = True
        self._relay_on = False
        self._unsettled_s = 0.0
        height_m = 1.2 * (litres / 200) ** (1 / 3)
        self._conduction_per_s = _DIFFUSIVITY_M2_S * (layers / height_m) ** 2

    @property
    def hottest_c(self) -> float:
        return max(self.layers_c)

    @property
    def heater_w(self) -> float:
        """What a power meter reads now: nothing once the tank's own thermostat has opened."""
        return self.power_w if self._relay_on and self._thermostat_closed else 0.0

    @property
    def heated_litres(self) -> float:
        """The water from the element up."""
        return self._layer_litres * (len(self.layers_c) - self._element)

    @property
    def stored_kwh(self) -> float:
        """Heat above the inlet's temperature."""
        return (sum(self.layers_c) - self.inlet_c * len(self.layers_c)) * self._layer_kwh_per_k

    def temperature_at(self, height: float) -> float:
        layers = self.layers_c
        place = height * len(layers) - 0.5
        if place <= 0:
            return layers[0]
        below = int(place)
        if below >= len(layers) - 1:
            return layers[-1]
        return layers[below] + (layers[below + 1] - layers[below]) * (place - below)

    def advance(self, seconds: float, relay_on: bool, tap_litres: float = 0.0) -> float:
        """Let time pass, in which `tap_litres` are wanted at `tap_c`. Return the kWh bought."""
        if tap_litres > 0:
            self._draw(tap_litres)
        self._relay_on = relay_on
        bought_kwh = self._heat(seconds) if relay_on else 0.0
        self.energy_kwh += bought_kwh
        self._unsettled_s += seconds
        if self._unsettled_s >= _SETTLE_S:
            self._settle(self._unsettled_s)
            self._unsettled_s = 0.0
        return bought_kwh

    def _draw(self, tap_litres: float) -> None:
        layers, inlet_c, stirred = self.layers_c, self.inlet_c, self._stirred
        rise_k = self.tap_c - inlet_c
        self.demand_kwh += tap_litres * rise_k * KWH_PER_LITRE_K
        while tap_litres > 1e-9:
            top_k = layers[-1] - inlet_c
            hot_share = rise_k / top_k if top_k > rise_k else 1.0
            # Small moves, so that the blur does not depend on the caller's step.
            litres = min(tap_litres, 0.25 * self._layer_litres / hot_share)
            tap_litres -= litres
            if top_k < rise_k:
                self.cold_kwh += litres * rise_k * KWH_PER_LITRE_K
            self.served_kwh += litres * hot_share * top_k * KWH_PER_LITRE_K
            moved = litres * hot_share / self._layer_litres
            below_c = inlet_c
            for at, here_c in enumerate(layers):
                layers[at] = here_c + (below_c - here_c) * moved
                below_c = here_c
            if stirred > 1:
                layers[:stirred] = [sum(layers[:stirred]) / stirred] * stirred

    def _heat(self, seconds: float) -> float:
        layers, first = self.layers_c, self._element
        level_c = layers[first]
        if level_c <= self.thermostat_c - self._hysteresis_k:
            self._thermostat_closed = True
        if not self._thermostat_closed:
            return 0.0
        # Heat fills the profile from the element up, as water fills a sloping basin.
        offered = left = self.power_w * seconds / 3.6e6 / self._layer_kwh_per_k
        stop = first + 1
        while True:
            next_c = min(layers[stop] if stop < len(layers) else math.inf, self.thermostat_c)
            needed = max(0.0, next_c - level_c) * (stop - first)
            if needed > left:
                level_c += left / (stop - first)
                left = 0.0
                break
            left -= needed
            level_c = max(level_c, next_c)
            if level_c >= self.thermostat_c:
                self._thermostat_closed = False
                break
            level_c += (layers[stop] - level_c) / (stop - first + 1)
            stop += 1
        layers[first:stop] = [level_c] * (stop - first)
        return (offered - left) * self._layer_kwh_per_k

    def _settle(self, seconds: float) -> None:
        layers, room_c = self.layers_c, self.room_c
        kwh_per_k = self._layer_kwh_per_k * len(layers)
        lost = -math.expm1(-self.loss_w_per_k * seconds / 3.6e6 / kwh_per_k)
        self.lost_kwh += (sum(layers) / len(layers) - room_c) * lost * kwh_per_k
        flow = min(0.3, self._conduction_per_s * seconds)
        kept, from_room_c = 1 - 2 * flow - lost, room_c * lost
        below_c = here_c = layers[0]
        for at in range(1, len(layers)):
            above_c = layers[at]
            layers[at - 1] = here_c * kept + (below_c + above_c) * flow + from_room_c
            below_c, here_c = here_c, above_c
        layers[-1] = here_c * kept + (below_c + here_c) * flow + from_room_c
