# Starts the firmware in the folder that "slot" names. An update never replaces this file.
import os
import sys

import machine

machine.WDT(timeout=8000)  # whatever fails from here on ends in a reset
# A new version gets one try. Unless it writes "slot" itself, the next reset undoes it.
on_trial = "trial" in os.listdir()
with open("trial" if on_trial else "slot") as file:
    sys.path.insert(0, file.read())
if on_trial:
    os.remove("trial")
del file  # with its buffer

from spotheat.app import run  # noqa: E402

run(sys.path[0], on_trial)
