"""Carries what the guards know over a change of settings. It is on loan."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards


def hand_over(old: "Guards", new: "Guards") -> None:
    """The relay's state always holds; what is known of the water, if tank and sensors are alike."""
    new.relay, new.contact, new.clock_s = old.relay, old.contact, old.clock_s
    new.on, new.was_on, new.reason, new.alarms = old.on, old.was_on, old.reason, old.alarms
    heights = [sensor.height for sensor in new.sensors]
    if new.k_per_s != old.k_per_s or heights != [sensor.height for sensor in old.sensors]:
        return
    new.sensors, new.low, new.element = old.sensors, old.low, old.element
    new.element.min_c = new.settings.tank.min_c
    new.hottest_c, new.peak_c, new.meter_sees = old.hottest_c, old.peak_c, old.meter_sees
    new.limit.too_hot, new.limit.drain_k_per_s = old.limit.too_hot, old.limit.drain_k_per_s
    new.limit.bound_c, new.limit.blind_s = old.limit.bound_c, old.limit.blind_s
