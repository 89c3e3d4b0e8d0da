"""A heap without room for a plan or an update costs no hot water, heat limit or count."""

import pytest

from control_rig import Rig
from spotheat.control import balance, planning, report


def no_room(*_):
    raise MemoryError


def test_coarse_plans_still_serve_the_household_from_cheap_hours(monkeypatch):
    plan = planning.next_plan
    monkeypatch.setattr(
        planning, "next_plan", lambda *given: (plan if given[2] else no_room)(*given)
    )
    rig = Rig()
    rig.run(48)
    hours = rig.heating_hours(rig.run(48))
    assert len(rig.controller.plan.edges) < 24
    assert sum(hour < 6.1 for hour in hours) > 0.8 * len(hours)
    assert rig.cold_share < 0.005


@pytest.mark.parametrize(("module", "name"), [(planning, "next_plan"), (balance, "observe")])
def test_it_goes_on_for_an_hour_and_loses_nothing(monkeypatch, module, name):
    rig = Rig(start_c=30, litres=1)
    rig.run(0.2)
    with monkeypatch.context() as patch:
        patch.setattr(module, name, no_room)
        assert all(minute.on for minute in rig.run(0.7))
    rig.run(7)
    booked_kwh = report.status(rig.controller, rig.now)["energy_kwh"]
    assert booked_kwh == pytest.approx(rig.tank.energy_kwh, abs=0.1)
    monkeypatch.setattr(module, name, no_room)
    with pytest.raises(MemoryError):
        rig.run(2.2)
