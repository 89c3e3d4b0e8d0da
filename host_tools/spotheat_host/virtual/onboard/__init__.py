"""MicroPython code: stand-ins for the modules that a board has and the unix port lacks.

They share the firmware's heap, so they only pass each call on to the host, which holds the logic.
"""
