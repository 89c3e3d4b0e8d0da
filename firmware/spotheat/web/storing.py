"""Stores a change of settings, and says how it went.

Checking settings takes more heap than anything else, so the routes' code has left by now.
"""

import asyncio

from spotheat.web.guard import Reply, refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site


def failure(error: ValueError | OSError) -> Reply:
    if isinstance(error, OSError):
        return refusal(507, "the flash memory cannot be written; remove files of your own from it")
    return Reply({"error": str(error), "setting": getattr(error, "path", None)}, 400)


async def store(site: "Site", changes: "dict[str, Any]") -> Reply:
    try:
        result, warnings = site.api.change_settings(changes, prove_by="wifi")
    except (ValueError, OSError) as error:
        return failure(error)
    if result == "applied":
        changes.clear()  # the new controller needs the room
        await site.api.next_step()  # so that whoever asks next gets the new reason and plan
    else:
        asyncio.create_task(_restart(site))  # noqa: RUF006 (the loop holds it)
    return Reply({"result": result, "warnings": warnings} if warnings else {"result": result})


async def _restart(site: "Site") -> None:
    await asyncio.sleep(1)  # for the answer to leave
    site.life.restart("settings")
