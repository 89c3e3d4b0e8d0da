"""The price zones as an owner knows them. A board needs none of this."""

from spotheat_host.errors import UserError

PLACES = {
    "AT": "Austria",
    "BE": "Belgium",
    "BG": "Bulgaria",
    "HR": "Croatia",
    "CZ": "Czechia",
    "DK2": "Denmark: east (Zealand, Copenhagen)",
    "DK1": "Denmark: west (Jutland, Funen)",
    "EE": "Estonia",
    "FI": "Finland",
    "FR": "France",
    "DE-LU": "Germany and Luxembourg",
    "GB-B": "Great Britain: East Midlands",
    "GB-A": "Great Britain: Eastern England",
    "GB-C": "Great Britain: London",
    "GB-D": "Great Britain: Merseyside and North Wales",
    "GB-F": "Great Britain: North East England",
    "GB-G": "Great Britain: North West England",
    "GB-P": "Great Britain: Northern Scotland",
    "GB-J": "Great Britain: South East England",
    "GB-K": "Great Britain: South Wales",
    "GB-L": "Great Britain: South West England",
    "GB-H": "Great Britain: Southern England",
    "GB-N": "Great Britain: Southern Scotland",
    "GB-E": "Great Britain: West Midlands",
    "GB-M": "Great Britain: Yorkshire",
    "GR": "Greece",
    "HU": "Hungary",
    "IE": "Ireland and Northern Ireland",
    "IT-Calabria": "Italy: Calabria",
    "IT-Centre-North": "Italy: centre-north (Florence, Ancona)",
    "IT-Centre-South": "Italy: centre-south (Rome, Naples)",
    "IT-North": "Italy: north (Milan, Turin, Venice, Bologna)",
    "IT-Sardinia": "Italy: Sardinia",
    "IT-Sicily": "Italy: Sicily",
    "IT-South": "Italy: south (Bari, Potenza)",
    "LV": "Latvia",
    "LT": "Lithuania",
    "ME": "Montenegro",
    "NL": "Netherlands",
    "NO3": "Norway: centre (Trondheim)",
    "NO1": "Norway: east (Oslo)",
    "NO4": "Norway: north (Tromsø)",
    "NO2": "Norway: south (Kristiansand, Stavanger)",
    "NO5": "Norway: west (Bergen)",
    "PL": "Poland",
    "PT": "Portugal",
    "RO": "Romania",
    "RS": "Serbia",
    "SK": "Slovakia",
    "SI": "Slovenia",
    "ES": "Spain",
    "SE3": "Sweden: centre (Stockholm, Gothenburg)",
    "SE1": "Sweden: far north (Luleå)",
    "SE2": "Sweden: north (Sundsvall)",
    "SE4": "Sweden: south (Malmö)",
    "CH": "Switzerland",
}
"""Each zone's place, in the order of the places."""


def matching_zones(text: str) -> list[str]:
    """The zone that `text` is, in any letter case, or else those whose place holds it."""
    wanted = text.strip().casefold()
    exact = [zone for zone, place in PLACES.items() if wanted in (zone.lower(), place.casefold())]
    return exact or [zone for zone, place in PLACES.items() if wanted in place.casefold()]


def zone_named(text: str) -> str:
    """The zone that a user gave as --zone, as spotheat spells it."""
    for zone in PLACES:
        if zone.lower() == text.strip().lower():
            return zone
    code = text.strip().upper()
    alike = [zone for zone in PLACES if zone.upper().startswith(code)] or matching_zones(text)
    choices = [f"{zone} for {PLACES[zone]}" for zone in alike] or sorted(PLACES)
    raise UserError(f"unknown zone {text!r}; give --zone one of {', '.join(choices)}")
