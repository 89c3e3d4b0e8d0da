"""Draws the two pictures of study.md, from synthetic prices and a synthetic household."""

import sys
import tempfile
from pathlib import Path

from spotheat_host.cli import main
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.prices import synthetic_prices

DOCS = Path(__file__).parent
START = 1735686000  # 1 January 2025 in Central Europe
TIMEZONE = "Europe/Vienna"
COMMANDS = {
    "study-plan.png": "plan --power-kw 2 --tank-litres 200 --from 2025-05-05 --days 7",
    "study-size.png": "size --power-kw 1:12:0.5 --tank-litres 100:600:25"
    " --yearly-cost-per-kw 2 --yearly-cost-per-litre 0.1",
}


def write_year(path: Path) -> None:
    prices = synthetic_prices(START, 365, 3600)
    household = Household(160, 1, TIMEZONE)
    with path.open("w") as file:
        file.write("time,price_eur_mwh,litres\n")
        for start in range(prices.start, prices.end, 3600):
            litres = household.litres_between(start, start + 3600)
            file.write(f"{start},{prices.at(start)},{litres:.1f}\n")


def draw() -> int:
    with tempfile.TemporaryDirectory() as folder:
        year = Path(folder, "synthetic.csv")
        write_year(year)
        shared = ["--prices", str(year), "--demand", str(year), "--timezone", TIMEZONE]
        shared += ["--fee-per-kwh", "0.1", "--vat-percent", "20", "--retention", "by-size"]
        return max(
            main([*command.split(), *shared, "--plot", str(DOCS / name)])
            for name, command in COMMANDS.items()
        )


if __name__ == "__main__":
    sys.exit(draw())
