"""The compiled firmware on real MicroPython, in simulated surroundings."""
