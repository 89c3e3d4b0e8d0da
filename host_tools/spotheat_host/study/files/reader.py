"""Takes a file through the reader's steps, from its bytes to slots in UTC."""

from pathlib import Path

from spotheat_host.study.files.extract import extract_series
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.gaps import GapRule
from spotheat_host.study.files.options import FileError, ReadOptions
from spotheat_host.study.files.placing import over_whole_days, place_slots, timezone_of
from spotheat_host.study.files.quantities import Quantity
from spotheat_host.study.files.readings import Readings, naming, tell
from spotheat_host.study.files.slots import HOUR_S


def read_file(path: Path, quantity: Quantity, options: ReadOptions) -> Readings:
    found = Findings()
    with naming(path, quantity):
        extract = extract_series(path, quantity, options, found)
        unit = quantity.units[extract.unit_name]
        timezone = timezone_of(extract, options.timezone)
        slots, are_draws = place_slots(extract, timezone, quantity, options, found)
        if not slots:
            found.stop_at_first_fault()
            raise FileError(None, "its times span no slot", "add more rows")
    faults = found.faults_in_time(slots)
    if unit.is_rate:
        slots = [slot._replace(value=slot.value * slot.length_s / HOUR_S) for slot in slots]
    zero = are_draws or options.gaps == "zero" or quantity.gaps_are_zero
    if zero:
        slots = over_whole_days(slots, timezone or "UTC")
    for note in found.notes:
        tell(path, quantity, note)
    return Readings(
        path,
        quantity,
        unit,
        slots,
        timezone,
        extract.currency,
        GapRule(quantity.is_amount, options.fill_gaps, zero, found.gap_remedy),
        faults,
        blank_ends=[row.line for row in (extract.rows[0], extract.rows[-1]) if row.value is None],
        may_be_huge=options.totals == "no" or extract.unit_name.startswith("MW"),
    )
