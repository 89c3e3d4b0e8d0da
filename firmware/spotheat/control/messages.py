"""The controller's codes as sentences for people. The board itself never imports this."""

REASONS = {
    "starting": "Starting up.",
    "cheap": "Heating, because this is a cheap time for the heat that will be needed.",
    "reserve": "Heating, because the hot water could otherwise run out.",
    "cold": "Heating whatever the price, because the tank has gone cold.",
    "blind": "Heating at a cheap time for the water that is usually used, with no sensor to go by.",
    "solar": "Heating with surplus solar power.",
    "hygiene": "Heating for the hygiene cycle.",
    "boost": "Heating, because you asked for a boost.",
    "frost": "Heating to keep frost off while you are away.",
    "waiting": "There is enough hot water until the next planned heating.",
    "sun_later": "Waiting for surplus solar power.",
    "peak": "Not heating, to keep the house under its peak limit.",
    "fuse": "Not heating, to protect the main fuse.",
    "limited": "Not heating, because the fleet's operator has paused heating.",
    "away": "Resting while you are away.",
    "off": "Switched off.",
    "blocked": "Not heating, because these hours are blocked.",
    "full": "The tank is full: its own thermostat has switched the heater off.",
    "too_hot": "The tank is at its temperature limit.",
    "unseen": "Not heating, because no sensor confirms that the tank is below its limit.",
    "min_run": "Heating a little longer, to spare the relay.",
    "min_rest": "Resting a little longer, to spare the relay.",
    "many_starts": "Resting, because the relay has started often in the last hours.",
    "no_clock": "Working as a thermostat until the time is known.",
    "no_prices": "Working as a thermostat until there are prices.",
    "thermostat": "Working as a thermostat, whatever the price.",
}

ALARMS = {
    "sensor_failed": (
        "A temperature sensor gives no believable reading. Check its wires, or replace it. "
        "With no working sensor, heating is cautious and the water may run cold."
    ),
    "no_heat": (
        "Heating does not warm the tank. Check the fuse, the contactor, the tank's cut-out and "
        "the element, and that the sensors sit on the tank above the element."
    ),
    "no_clock": "The time is not known, so prices cannot be used. Check the network.",
    "no_prices": (
        "There is no price for this hour. Heating follows recent days' prices, or a thermostat "
        "if there are none. Check the network and the price zone."
    ),
    "hygiene_failed": (
        "The last hygiene cycle did not get the tank hot enough. Set the tank's own thermostat and "
        "the temperature limit at or above the hygiene temperature, and check the lowest sensor."
    ),
    "above_limit": (
        "A hygiene or ready-by temperature is above the tank's limit, so it is never reached. "
        "Lower it in the settings, or raise the limit."
    ),
    "relay_stuck": (
        "The tank heats while the relay is off. Its contact may have welded: switch the heater off "
        "at its fuse and have the contactor replaced. A bypass switch or another heat source has "
        "the same effect."
    ),
    "no_meter": (
        "The grid meter gives no reading. Until it does, solar surplus and the peak limit are left "
        "out. Check the meter and the network."
    ),
    "peak_too_low": (
        "The peak or fuse limit leaves too little power for hot water. "
        "Raise the limit, or use less at once."
    ),
    "shortfall": (
        "The tank falls short of the temperature that you asked for at a ready-by time. "
        "Choose a later time or a lower temperature, or block fewer hours."
    ),
}
