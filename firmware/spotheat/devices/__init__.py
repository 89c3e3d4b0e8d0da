"""Network relays and grid meters, one small module for each. Requests go out, readings come in.

No module here does I/O. Each is handed `ask`, which takes a path with its query and gives the
device's JSON reply, or None if the device has nothing at that path. `kinds` says what a relay's
and a meter's module must offer, and imports only the one that the settings name.
"""
