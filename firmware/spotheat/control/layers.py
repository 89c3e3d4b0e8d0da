"""What draws and heat do to a stack of equal layers, given as temperatures from the bottom up."""

import spotheat.control.fitted as fitted
from spotheat.control.water import LAYERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def water_at(layers: "array[float]", place: float) -> float:
    """The temperature at a place from 0, the bottom, to 1."""
    place = min(max(0.0, place * LAYERS - 0.5), LAYERS - 1.001)
    at = int(place)
    return layers[at] + (layers[at + 1] - layers[at]) * (place - at)


def push(layers: "array[float]", moved: float, inlet_c: float) -> None:
    """Let in cold water, at most half a layer. Moving blurs the boundary to the hot water."""
    entering = moved * inlet_c
    here_c = layers[0]
    for at in range(LAYERS - 1):
        above_c = layers[at + 1]
        leaving = moved * (here_c - fitted.BLUR * (above_c - here_c))
        layers[at] = here_c + entering - leaving
        entering, here_c = leaving, above_c
    layers[-1] = here_c + entering - moved * here_c


def draw(layers: "array[float]", heat_k: float, inlet_c: float) -> None:
    """Take heat from the top, in kelvin of the whole stack."""
    left = min(99, heat_k) * LAYERS
    while left > 0.001:
        top_k = max(10, layers[-1] - inlet_c)
        taken = min(left, top_k / 2)
        push(layers, taken / top_k, inlet_c)
        left -= taken


def heat(layers: "array[float]", heat_k: float) -> None:
    """Warm the bottom layer. It rises and mixes with all that is colder."""
    total = heat_k * LAYERS + layers[0]
    count = 1
    while count < LAYERS and total > layers[count] * count:
        total += layers[count]
        count += 1
    for at in range(count):
        layers[at] = total / count
