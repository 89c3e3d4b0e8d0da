"""Network relays and grid meters, one small module for each. Requests go out, readings come in.

No module here does I/O. Each is handed `ask`, which takes a path with its query and gives the
device's JSON reply, or None if the device has nothing at that path. `kinds` says what a relay's
and a meter's module must offer, and imports only the one that the settings name.

A device's fault is a ValueError whose only argument is one of PROBLEMS. So no error ever quotes a
request or a reply, either of which may hold a password.
"""

GONE = "gone"
SLOW = "slow"
GARBLED = "garbled"
OVERSIZED = "oversized"
PASSWORD = "password"
PROBLEMS = (GONE, SLOW, GARBLED, OVERSIZED, PASSWORD)

TIMER_S = 300  # that a relay is given when it is sent out of its resting state
LEAST_HEATER_W = 100  # less is a contactor's coil or a pilot lamp
