"""What can be wrong with a network relay or a meter, as sentences for people."""

ALARMS = {
    "switch_gone": (
        "The network relay cannot be reached. Check its power and its Wi-Fi, and that its address "
        "has not changed."
    ),
    "switch_slow": (
        "The network relay is too slow or too busy to answer. Check its Wi-Fi signal, and whether "
        "other programs ask it very often."
    ),
    "switch_garbled": (
        "The network relay's answers make no sense. Check its kind and channel in the settings, "
        "and that no other device has taken its address."
    ),
    "switch_oversized": (
        "What answers at the network relay's address sends far more than a relay would. Check that "
        "no other device has taken the address."
    ),
    "switch_password": (
        "The network relay wants a password, or another one. Enter the one set on the relay."
    ),
    "switch_overridden": (
        "The network relay was switched by hand or by another program, and the unit switches it "
        "back. Use Boost or Off here instead, and remove the relay's own timers and schedules."
    ),
    "switch_restarted": (
        "The network relay restarted and lost its state, which the unit sets again. If this "
        "repeats, check its supply and whether it runs hot."
    ),
    "switch_tripped": (
        "The network relay switched off to protect itself from overload or heat. The unit tries "
        "again every half hour. Have an electrician check it; the heater may need a contactor."
    ),
    "switch_stuck": (
        "Power flows although the network relay is off, so its contact may be welded. Only the "
        "tank's own thermostat limits the temperature now. Have the relay replaced."
    ),
    "meter_gone": (
        "The grid meter cannot be reached, or sends nothing. Check its power, its Wi-Fi and its "
        "address or topic."
    ),
    "meter_slow": ("The grid meter is too slow or too busy to answer. Check its Wi-Fi signal."),
    "meter_garbled": (
        "The grid meter's answer holds no believable power. Check its kind, channel, path and "
        "field in the settings."
    ),
    "meter_oversized": (
        "The grid meter's answer has more than 6 KB or 300 values. Choose a path or topic that "
        "gives less."
    ),
    "meter_password": (
        "The grid meter refuses the unit. Check its password, and that its local API is switched "
        "on."
    ),
}

SETUP_PROBLEMS = {
    "switch_unknown": (
        "What answers at this address is no Shelly or Tasmota relay. Check the address."
    ),
    "meter_unknown": (
        "What answers at this address is no meter that the unit knows. Switch its local "
        "API on, or choose the kind json and give a path and a field."
    ),
}
