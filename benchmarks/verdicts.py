"""Printing a figure beside its target."""


def figure(name: str, value: float, digits: int = 3) -> None:
    print(f"{name:58} {value:8.{digits}f}")


def verdict(name: str, value: float, most: float, digits: int = 3) -> bool:
    return _judged(name, value, digits, f"at most {most:<6g}", value <= most)


def verdict_at_least(name: str, value: float, least: float, digits: int = 3) -> bool:
    return _judged(name, value, digits, f"at least {least:<5g}", value >= least)


def _judged(name: str, value: float, digits: int, target: str, met: bool) -> bool:
    print(f"{name:58} {value:8.{digits}f}  {target} {'met' if met else 'MISSED'}")
    return met
