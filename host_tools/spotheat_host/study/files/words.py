"""The words by which Europe's meter exports name things, as patterns for text in lower case."""

import re

FEED_IN = (
    r"export|inje[ck]|feed.?in|returned|einspeis|überschuss|terug|invoeding|immess|vertid"
    r"|oddan|dodávka|(?<![\d.])2\.[89]\.\d"
)
SUN = r"(?<![a-z])pv(?![a-z])|solar|produ[ckz]|generat|erzeug|ertrag|yield|opwek|tuotanto"
USE = (
    r"demand|heat|load|bedarf|verbrauch|wärme|consum|conso\b|usage|import|offtake|bezug|verbruik"
    r"|afname|(?<!terug)levering|(?<![\d.])1\.[89]\.\d|f[oö]rbru[gk]|kulutus|zużycie|spotřeba|preliev"
)
HOT_WATER = (
    r"hot.?water|(?<![a-z])dhw(?![a-z])|warm.?wa(?:ss|t)er|tapwater|varmt?.?va(?:tten|nn|nd)"
    r"|eau.chaude|agua.caliente|acqua.calda|lämmin.?vesi"
)
HEAT = r"demand|heat|wärme|bedarf|energy|energie"
NO_AMOUNT = r"(?<![a-z])(?:max|min)(?:imum)?\s|cost|kosten|temperat"
RUNNING_TOTAL = (
    r"z(?:ä|ae|.)hlerstand|meter.?reading|[ck]umul|meterstand|(?<![a-zä])stand(?!a|by|.by|ort)"
    r"|m[åæ]lerstand|mätarställning|mittarilukema"
)
IDENTIFIER = (
    r"(?<![a-z])(?:id|nr|ean\w*|obis\w*|serial|contract|contador|tariff?)\.?$|^ean|^obis"
    r"|num[mb]er|zählpunkt|zaehlpunkt"
)
SUM = r"(?<![a-z])(?:sum|suma|som|somme)(?![a-z])|summ[ae]|totaa?l|gesamt|yhteensä|razem|celkem"
NOTHING_USED = r"no consumption|geen verbruik|(?:pas de|aucune) consommation|kein verbrauch"

_TARIFF = re.compile(
    r"""(?<![^\W_])(?:day|night|dag|nacht|tag|jour|nuit|natt?|päivä|yö|dzień|noc|den
    |(?:off.?)?peak|piek|dal|normaal|normal|low|high|laag|hoog|[hnv]t|h[pc]|[tf][1-4]
    |(?:hoch|nieder|einheits)tarif|(?:heures.)?(?:pleines|creuses)|punta|llano|valle|tarief|tariff
    )(?![^\W_])""",
    re.VERBOSE | re.IGNORECASE,
)
_PHASE = re.compile(r"(?<![^\W_])L[123](?![^\W_])")


def says(pattern: str, text: str) -> bool:
    return re.search(pattern, text.lower()) is not None


def without_tariff(name: str) -> str:
    """What a meter's registers share: "Offtake" for "Offtake Day" and "Offtake Night"."""
    name = re.sub(r"(?<=[a-z]{4})(?=[A-Z][a-z])", " ", name)  # StandDal
    return " ".join(_TARIFF.sub(" ", name).split()).strip("_-()")


def are_parts_of_one(headings: list[str]) -> bool:
    """Whether the headings differ, and only by tariff or by phase."""
    shared = {without_tariff(_PHASE.sub("", heading)) for heading in headings}
    return len(shared) == 1 and len(set(headings)) == len(headings)
