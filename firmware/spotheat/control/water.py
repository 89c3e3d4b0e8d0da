"""What is assumed about any tank until it shows otherwise."""

KWH_PER_LITRE_K = 0.001163
ROOM_C = 20
INLET_C = 10
HEATED_SHARE = 0.9  # of the tank lies above the element
LAYERS = 12  # in the estimate of a tank with sensors
