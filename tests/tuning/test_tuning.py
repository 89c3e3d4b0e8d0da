import re
from pathlib import Path

import pytest

import spotheat.control.fitted as fitted
from spotheat_host.tuning import __main__ as command
from spotheat_host.tuning import homes, numbers, search

SOURCE = numbers.SOURCE.read_text()
DECLARED = numbers.declared(SOURCE)


@pytest.fixture(autouse=True)
def shipped_values():
    yield
    numbers.apply({number.name: number.value for number in DECLARED})


def test_every_fitted_number_is_declared_and_used_and_none_by_a_guard():
    folder = Path(fitted.__file__).parent
    used = set(re.findall(r"fitted\.([A-Z_]+)", "".join(map(Path.read_text, folder.glob("*.py")))))
    assert used == {number.name for number in DECLARED} == set(filter(str.isupper, vars(fitted)))
    assert not any("control.fitted" in path.read_text() for path in folder.glob("guards/*.py"))


@pytest.mark.parametrize("wrong", ["BLUR = 7", "BLUR = 0.1\nNEW = 1"])
def test_a_number_outside_its_range_or_without_one_is_refused(wrong):
    with pytest.raises(ValueError, match="BLUR needs a docstring"):
        numbers.declared(re.sub(r"(?m)^BLUR = .*", wrong, SOURCE))


def test_writing_changes_the_values_and_nothing_else():
    written = numbers.rewritten(SOURCE, {"DRIFT": 0.123})
    changed = set(written.splitlines()) - set(SOURCE.splitlines())
    assert changed == {"DRIFT = 0.123"}
    assert len(written.splitlines()) == len(SOURCE.splitlines())


def test_the_search_finds_a_known_best_and_keeps_to_the_ranges():
    free = [numbers.Number(name, 0.5, 0, 1, True) for name in "AB"]

    def score(_, values):
        return (values["A"] - 0.2) ** 2 + (values["B"] - 1.05) ** 2

    assert search.fit(free, score, 400, 1) == pytest.approx({"A": 0.2, "B": 1}, abs=0.1)


def test_tried_values_reach_the_shipped_controller():
    cases = [search.Case(homes.with_sensors(0, 2))]
    lean, ample = (search.mean_result(cases, {"ACTIVE_RESERVE": it}) for it in (0, 6))
    assert lean.cost < ample.cost


def test_the_command_reports_on_homes_kept_aside(capsys):
    assert command.main(["--only", "none", "--rounds", "0", "--aside", "1", "--days", "1"]) == 0
    assert re.search(r"1 homes kept aside.*\n +present +[01]\.\d+", capsys.readouterr().out)
    assert numbers.SOURCE.read_text() == SOURCE
