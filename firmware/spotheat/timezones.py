"""Europe's time zones, since MicroPython has no time zone database."""

# (hours ahead of UTC in winter, whether the European summer time applies, names)
_ZONES = (
    (-1, True, "Atlantic/Azores"),
    (0, False, "UTC Atlantic/Reykjavik"),
    (0, True, "Dublin Guernsey Isle_of_Man Jersey Lisbon London"),
    (0, True, "Atlantic/Canary Atlantic/Faroe Atlantic/Madeira"),
    (1, True, "Amsterdam Andorra Belgrade Berlin Bratislava Brussels Budapest Busingen Copenhagen"),
    (1, True, "Gibraltar Ljubljana Luxembourg Madrid Malta Monaco Oslo Paris Podgorica Prague"),
    (1, True, "Rome San_Marino Sarajevo Skopje Stockholm Tirane Vaduz Vatican Vienna Warsaw"),
    (1, True, "Zagreb Zurich"),
    (2, True, "Athens Bucharest Helsinki Kyiv Mariehamn Nicosia Riga Sofia Tallinn Vilnius"),
    (2, True, "Asia/Nicosia"),
    (3, False, "Istanbul"),
)


def _full_names(names: str) -> list[str]:
    return [name if "/" in name or name == "UTC" else "Europe/" + name for name in names.split()]


def names() -> list[str]:
    return [name for _, _, group in _ZONES for name in _full_names(group)]


def rule(name: str) -> tuple[int, bool]:
    """The zone's offset from UTC in winter, in seconds, and whether it has summer time."""
    for hours, summer_time, group in _ZONES:
        if name in _full_names(group):
            return hours * 3600, summer_time
    raise ValueError(f"{name} is no European time zone that spotheat knows")
