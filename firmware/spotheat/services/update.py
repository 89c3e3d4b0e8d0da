"""Receives a new firmware into the spare folder, and keeps it only if it proves healthy.

A frame is a signature of 32 bytes, a line of JSON, and up to 1 KB of a file. The signature is made
with this unit's key over its id, a challenge that it chose at random, and the rest of the frame.
So nothing is believed or written before it is authenticated, and a recorded frame is useless for
another unit or at another time. Frames are numbered: 0 is the offer, the next ones carry the files,
and one without a path ends the transfer. Each file is read back from the flash into a digest that
must match the offer's.

Only then is the folder named in "trial". main.py starts it once, and any reset before `prove` has
written "slot" brings the old firmware back. This module is loaded anew for every frame, so all that
lasts between two is the small record `link.transfer`.
"""

import asyncio
import json
import os
from hashlib import sha256

from spotheat import VERSION
from spotheat.hardware import flash
from spotheat.keys import hmac_sha256, same
from spotheat.record import record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.identity import Identity
    from spotheat.lifecycle import Lifecycle
    from spotheat.services.mqtt.link import Link
    from spotheat.store import Store

_PROVING_STEPS = 5
_PROVING_S = 600
_BLOCKS_FOR_DATA = 8
_SIGNATURE_BYTES = 32
_FOLDER_MODE = 0x4000


def _spare(life: "Lifecycle") -> str:
    return "spotheat-b" if life.slot == "spotheat-a" else "spotheat-a"


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def _is_signed(identity: "Identity", challenge: str, frame: bytes) -> bool:
    key = bytes.fromhex(identity.stored("key"))
    if len(key) != 32:
        raise ValueError("the unit has no key; deploy it over USB")
    context = f"spotheat update 1\n{identity.id}\n{challenge}\n".encode()
    signature = hmac_sha256(key, context + frame[_SIGNATURE_BYTES:])
    return bool(challenge and same(signature, frame[:_SIGNATURE_BYTES]))


async def take_frame(link: "Link", frame: bytes) -> str:
    """Take one frame, and return the reply's result. A ValueError says why it is refused."""
    life, log, identity = link.life, link.log, link.api.identity
    if life.is_proving():  # the spare folder may be the way back
        raise ValueError("an earlier change is still on trial; try again in a few minutes")
    end = frame.find(b"\n", _SIGNATURE_BYTES)
    head = json.loads(frame[_SIGNATURE_BYTES:end].decode())
    if not (link.transfer and _is_signed(identity, link.transfer.challenge, frame)):
        if head.get("step") != 0 or not _is_signed(identity, link.challenge, frame):
            raise ValueError("the signature is wrong or out of date; is this the unit's own key?")
        challenge, link.challenge, link.transfer = link.challenge, "", None
        await _begin(life, log, head)
        link.transfer = record(
            {"challenge": challenge, "offer": head, "step": 0, "path": "", "digest": b""}
        )
    if head["step"] <= link.transfer.step:
        return "applied"  # the offer, or a frame that was sent twice
    try:
        return _store(life, log, link.transfer, head, frame[end + 1 :])
    except (ValueError, OSError):  # after a MemoryError, though, the frame may simply come again
        link.transfer = None
        await _clear(_spare(life))  # a full flash would keep the unit from saving its state
        raise


def _store(life: "Lifecycle", log: "Log", transfer: "Any", head: "Any", data: bytes) -> str:
    """`transfer` has the last frame's step and path, and the digest of the files before that."""
    offer, path, digest = transfer.offer, transfer.path, transfer.digest
    if head["step"] != transfer.step + 1:
        raise ValueError("a frame is missing; start again")
    folder, following = _spare(life), head["path"]
    if path and following != path:
        digest = _chain(digest, folder, path)
    if following:
        if following != path:
            _make_folders(folder, following)
        with open(folder + "/" + following, "ab" if following == path else "wb") as file:
            file.write(data)
        transfer.step, transfer.path, transfer.digest = head["step"], following, digest
        return "applied"
    if digest.hex() != offer["digest"]:
        raise ValueError("the files on the flash differ from the offer; try again")
    flash.replace(folder + "/digest", digest.hex().encode())
    update = {"version": 1, "tag": offer["tag"], "slot": folder, "kept": None}
    update["before"] = {"starts": life.boots["starts"], "fault": life.boots["fault"]}
    flash.save("update", update)
    log("update-received", offer["version"])
    flash.replace("trial", folder.encode())
    return "trial"


async def _begin(life: "Lifecycle", log: "Log", offer: "Any") -> None:
    if _numbers(offer["version"]) < _numbers(VERSION):
        raise ValueError(f"the unit runs the newer version {VERSION}; go back only over USB")
    await settle(life, log)
    _, _, _, free_blocks = os.statvfs(".")[:4]
    if free_blocks < offer["blocks"] + _BLOCKS_FOR_DATA:
        raise ValueError("the flash has no room for it; remove files of your own, or use USB")


def _make_folders(folder: str, path: str) -> None:
    parts = path.split("/")
    good = len(path) <= 100 and len(parts) <= 5
    for part in parts:
        plain = all(letter.isalpha() or letter in "0123456789_-." for letter in part)
        good = good and plain and part[:1] not in ("", ".")
    if not good:
        raise ValueError("the bundle names a file outside the firmware's folder")
    for part in parts:
        try:
            os.stat(folder)
        except OSError:
            os.mkdir(folder)
        folder += "/" + part


def _chain(digest: bytes, folder: str, path: str) -> bytes:
    """The digest so far, extended by a file as the flash really holds it."""
    total = sha256(digest + path.encode() + b"\n")
    with open(folder + "/" + path, "rb") as file:
        while data := file.read(256):
            total.update(data)
    return bytes(total.digest())


async def _clear(folder: str) -> None:
    paths = [folder] if folder in os.listdir() else []
    while paths:
        path = paths[-1]
        is_folder = os.stat(path)[0] & _FOLDER_MODE
        inside = os.listdir(path) if is_folder else ()
        if inside:
            paths.append(path + "/" + inside[0])
        else:
            (os.rmdir if is_folder else os.remove)(paths.pop())
            await asyncio.sleep_ms(0)


async def settle(life: "Lifecycle", log: "Log") -> None:
    """Record how the last update ended, and free the folder that is not in use."""
    update = flash.load("update", log)
    if update and update["kept"] is None:
        update["kept"] = update["slot"] == life.slot
        if not update["kept"]:
            update["error"] = _why_undone(life.boots, update.get("before", {}))
        flash.save("update", update)
        log("update-kept" if update["kept"] else "update-undone", VERSION)
    await _clear(_spare(life))


def _why_undone(boots: "dict[str, Any]", before: "dict[str, Any]") -> str:
    if boots["starts"] - 1 == before.get("starts"):  # the new firmware has counted no start
        return "it could not be loaded"
    if boots["cause"] in ("crash", "watchdog") or boots["fault"] != before.get("fault", ""):
        return str(boots["fault"])
    if boots["cause"] == "power-on":
        return "the power failed before it had proved itself"
    return "it did not prove itself in time"


async def prove(
    heater: "Heater",
    store: "Store",
    identity: "Identity",
    life: "Lifecycle",
    clock: "Clock",
    log: "Log",
) -> None:
    """Keep this firmware once it works; otherwise restart, which brings back the old."""
    while not life.task_failures and clock.uptime_s() < _PROVING_S:
        if heater.steps >= _PROVING_STEPS and life.broker_online:
            # A version that could not take the next update would be the last.
            _numbers(VERSION)
            _is_signed(identity, "", b"")
            life.boots["strikes"] = 0  # they were the old version's
            flash.save("boots", life.boots)
            flash.replace("slot", life.slot.encode())
            life.on_trial = False
            store.save()
            return
        await asyncio.sleep(2)
    fault = (
        "it did not reach the broker" if heater.steps >= _PROVING_STEPS else "it did not control"
    )
    if life.task_failures:
        fault = life.last_task_failure or "MemoryError"
    life.boots["fault"] = fault  # where the old firmware looks, even release 0.1
    log("update-failed", fault)
    life.restart("update")
