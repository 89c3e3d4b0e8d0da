"""What is assumed about any tank until it shows otherwise."""

KWH_PER_LITRE_K = 0.001163
ROOM_C = 20
INLET_C = 10
HEATED_SHARE = 0.9  # of the tank lies above the element


def loss_per_h(litres: float) -> float:
    """The share of its heat above the room's that a tank of energy class C loses in an hour."""
    return float(0.32 + 0.16 * litres**0.4) / litres
