# Runs first after every reset, soft ones too, which leave a pin as it was.
import json

import machine

try:
    with open("board.json") as file:
        board = json.load(file)
    machine.Pin(board["relay_pin"], machine.Pin.OUT, value=board["relay_active_low"])
    del board, file  # they would stay on the heap
except Exception:
    pass  # an error here would skip main.py, which meets the same fault and records it
