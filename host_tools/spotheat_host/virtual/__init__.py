"""The compiled firmware on real MicroPython, in simulated surroundings. Start at `rig`."""
