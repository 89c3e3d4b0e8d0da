"""The tasks that only some units have. Each loads its own code, and gives it the parts it needs."""

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.unit import Unit
    from spotheat.web.site import Site


def _site(unit: "Unit") -> "Site":
    from spotheat.web.site import Site

    return Site(unit.api(), unit.board.sensor_pin, unit.life, unit.clock, unit.log)


async def open_setup(unit: "Unit") -> None:
    from spotheat.web.setup import run

    await run(_site(unit))


async def serve_page(unit: "Unit") -> None:
    from spotheat.web.server import serve

    await serve(_site(unit))


async def talk_to_broker(unit: "Unit") -> None:
    from spotheat.services.mqtt.link import Link

    await Link(unit.api(), unit.wifi, unit.life, unit.clock, unit.log).run()


async def prove_update(unit: "Unit") -> None:
    with OnLoan():
        from spotheat.services.update import prove
    await prove(unit.heater, unit.store, unit.identity, unit.life, unit.clock, unit.log)


async def prove_settings(unit: "Unit") -> None:
    with OnLoan():
        from spotheat.settings_trial import prove
    await prove(unit.wifi, unit.life, unit.clock, unit.log)
