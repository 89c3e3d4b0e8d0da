"""Opens version 1 of the stored state, which kept its values in lists, mostly in thousandths."""

from array import array

from spotheat.control.layers import push
from spotheat.control.water import LAYERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def upgraded(old: "dict[str, Any]") -> "dict[str, Any]":
    """The same as version 2, not yet checked. What version 1 did not store is left out."""
    lump_wh, learned_h, caution = old["spread"]
    # A state without this key gets what is usual for draws of its size.
    (burst_wh,) = old["burst"] if "burst" in old else [round(36 * max(0, lump_wh) ** 0.5)]
    share, inlet, loss, full, bound = old["tank"]
    starts_s, blind_s = old["guards"]
    energy_wh, cost, saving = old["totals"]
    held_wh, held_cost = old.get("unbooked", [0, 0])
    weight, usual_price = old["today"]
    off, boost_s, away_until = old["modes"]
    done, due, failed = old["hygiene"]
    (first,) = old["first"]
    days = old["days"][-56:]
    new = {name: old[name] for name in ("litres", "heights", "zone", "currency", "sees_heat")}
    new["orders"] = {"off": off, "boost_s": boost_s, "away_until": away_until}
    new["habits"] = {
        "kw": [watts * 1000 for watts in old["habits"]],
        "lump_kwh": lump_wh * 1000,
        "burst_kwh": burst_wh * 1000,
        "caution": min(2300, caution) * 1000,
        "learned_h": learned_h * 1000000,
    }
    new["hygiene"] = {"done": done, "due": due, "failed": failed}
    new["tank"] = {
        "layers": _layers(old["layers"], inlet / 1000),
        "share": share * 1000,
        "inlet_c": inlet * 1000,
        "loss_per_h": loss * 10,
    }
    if old["heights"]:
        new["store"] = {"unconfirmed_kwh": held_wh * 1000, "room_kwh": held_wh * 1000}
    new["relay"] = {"starts_s": starts_s}
    new["bound"] = {"bound_c": bound * 1000, "blind_s": blind_s}
    new["element"] = {"full_c": full * 1000}
    new["energy"] = {"energy_wh": energy_wh, "held_kwh": held_wh * 1000}
    new["money"] = {
        "cost": cost,
        "saving": saving,
        "held_cost": held_cost * 100,
        "weight": weight * 1000000,
        "usual_price": usual_price * 10,
    }
    for place, name in enumerate(("days", "daily_wh", "daily_cost", "daily_saving")):
        new["money"][name] = [days[at] for at in range(place, len(days), 4)]
    new["money"]["daily_solar_wh"] = [0] * (len(days) // 4)
    new["prices"] = {"first": first, "usual": old["usual"]}
    new["spot"] = [old["spot"]]
    new["limits"] = [
        {"start": start, "end": end, "max_share": most * 1000, "extra_per_kwh": extra * 10}
        for start, end, most, extra in old["limits"]
    ]
    return new


def _layers(stored: list[int], inlet_c: float) -> list[int]:
    """Twelve temperatures were followed by a share of the volume yet to be drawn from them."""
    drawn = stored[LAYERS]
    if not 0 <= drawn <= 1000:
        raise ValueError
    layers = array("f", [value / 1000 for value in stored[:LAYERS]])
    for _ in range(2 * LAYERS):
        push(layers, drawn / 2000, inlet_c)
    return [round(layer_c * 1000000) for layer_c in layers]
