"""Which sensors lie above the element, and so can be trusted with the limit.

One in the upper half is taken to. A lower one has to prove it by warming steadily with the heater,
near the temperature of the top. It loses that trust when a much warmer one does so, since heat
reaches the coldest water first.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards.sensor import Sensor

UPPER_HALF = 0.5
_PROOF_K = 2  # of lead
_FAR_K = 10  # conduction warms the water below the element too, but leaves it this much colder
_STEADY_S_PER_K = 150  # a faster rise is a step: a draw can stir warm water down past the element
_NOISE_K = 0.5  # of a step is kept for later, so that noise cancels


def follow_lead(sensor: "Sensor", seconds: int, heat_k: float) -> None:
    """Add to `lead_k`: the sensor's steady rise, less half of what `heat_k` would give."""
    if sensor.rise_k is not None:
        rise_k = sensor.rise_k + sensor.spare_k - heat_k / 2
        gain_k = min(rise_k, heat_k, seconds / _STEADY_S_PER_K)
        sensor.spare_k = min(_NOISE_K, rise_k - gain_k)
        sensor.lead_k = max(0, sensor.lead_k + gain_k)


def judge(sensor: "Sensor", sensors: "list[Sensor]", top_c: float) -> None:
    """While the heater is on, draw the conclusions from a sensor that has risen with it."""
    if sensor.c is None or sensor.lead_k <= _PROOF_K:
        return
    sensor.lead_k = 0
    proven = True
    for other in sensors:
        if other.height > sensor.height:
            proven = sensor.c > top_c - _FAR_K
        elif other.height < min(UPPER_HALF, sensor.height) and other.c is not None:
            other.sees_heat = other.sees_heat and other.c >= sensor.c - _FAR_K
    sensor.sees_heat = sensor.sees_heat or proven
