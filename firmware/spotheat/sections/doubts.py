"""Sentences on settings that load, yet look wrong or need care."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.settings import Settings

# A kilowatt-hour costs well under 2 of these, so a larger fee was probably meant as cents.
_LARGE_CURRENCIES = ("EUR", "GBP", "CHF")
_DOUBTFUL_FEE = 2
_CROWNS = ("SEK", "NOK", "DKK")
_DOUBTFUL_FEE_IN_CROWNS = 8


def doubts_about(settings: "Settings") -> list[str]:
    doubts = []
    max_c, tariff, currency = settings.tank.max_c, settings.tariff, settings.prices.active_currency
    wishes = [("A ready-by", ready.temperature_c) for ready in settings.ready_by]
    if settings.hygiene.enabled:
        wishes.append(("The hygiene", settings.hygiene.temperature_c))
    for wish, wanted_c in wishes:
        if wanted_c > max_c:
            doubts.append(
                f"{wish} temperature of {wanted_c:g} °C cannot be reached, because the tank's "
                f"limit is {max_c:g} °C. Lower it, or raise the limit."
            )
    if settings.switch.kind and settings.switch.on_when_lost:
        doubts.append(
            "The relay comes on if the board is lost, and then only the tank's own thermostat "
            "limits the temperature. Make sure that it is set no higher than tank.max_c."
        )
    fees = [tariff.fee_per_kwh, tariff.margin_per_kwh, tariff.export_per_kwh]
    fee = max(fees + [window.fee_per_kwh for window in tariff.windows])
    if (currency in _LARGE_CURRENCIES and fee >= _DOUBTFUL_FEE) or (
        currency in _CROWNS and fee >= _DOUBTFUL_FEE_IN_CROWNS
    ):
        doubts.append(
            f"The tariff has {fee:g} {currency} per kWh, which is very much. "
            f"If you meant hundredths, such as cents, write {fee / 100:g}."
        )
    return doubts
