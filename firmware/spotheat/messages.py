"""Every reason and alarm of the status as a sentence, from all parts of the firmware."""

from spotheat.control import messages
from spotheat.devices.messages import ALARMS as DEVICE_ALARMS

REASONS = dict(messages.REASONS, no_settings="Not heating until the unit has been set up.")

ALARMS = dict(
    messages.ALARMS,
    **DEVICE_ALARMS,
    no_settings="The unit has no usable settings, so it does not heat. Set it up.",
    safe_mode=(
        "The firmware crashed several times in a row, so it works as a plain thermostat and tries "
        "again every six hours. If this stays, deploy or update it, and report the last fault."
    ),
    storage_failing=(
        "The flash memory cannot be written, so a restart loses what was learned. "
        "Remove files of your own from the board, or replace it."
    ),
    no_wifi="The Wi-Fi network cannot be joined. Check the router, the name and the password.",
)
