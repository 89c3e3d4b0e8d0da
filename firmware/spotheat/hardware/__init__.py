"""Relay, sensors, clock, watchdog and flash: the only users of `machine`."""
