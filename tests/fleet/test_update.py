"""`fleet update`, from the command to the unit's flash."""

from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from mosquitto_rig import UNIT, Listener, events, is_joined, joined, key_of, unit_on, wait_for
from spotheat import VERSION
from spotheat_host.cli import fleet as command
from spotheat_host.deploy import bundle, keyring, layout
from spotheat_host.fleet.frames import Release, sign

NEWER = "99.10.0"
build_shipped = bundle.build_bundle


def firmware(**sources):
    """The shipped bundle as a newer version. A module's own file wins over the one in the pack."""
    files = dict(build_shipped(NEWER))
    for name, source in sources.items():
        files |= bundle.replacement("spotheat." + name.replace("__", "."), source)
    return files


@pytest.fixture
def update(fleet, keys, monkeypatch):
    def run(broker, files, *options):
        monkeypatch.setattr(bundle, "build_bundle", lambda: files)
        monkeypatch.setattr(command, "VERSION", NEWER)
        return fleet(broker, "update", "--all", "--keys", keys, "--json", *options)

    return run


def within(files, folder):
    return {
        path.removeprefix(folder + "/"): content
        for path, content in files.items()
        if path.startswith(folder + "/")
    }


def test_an_update_outlasts_a_broker_restart_and_a_power_cut(secure_broker, fleet, update):
    broker, files = secure_broker, firmware()
    with (
        unit_on(broker, changes={"web": {"enabled": True}}) as board,
        joined(board),
        Listener(broker) as listener,
    ):
        assert fleet(broker, "set", "--all", "tank.min_c=43").status == 0
        frames = "spotheat/cellar/command/update"

        def disturb():
            wait_for(lambda: len(listener.payloads(frames)) > 10)
            board.power_off()
            board.power_on()
            before_cut = len(listener.payloads(frames))
            wait_for(lambda: len(listener.payloads(frames)) > before_cut + 10)
            steps = board.evaluate(f"{UNIT}.heater.steps")
            fetched = board.now + 1
            fetch = f"{UNIT}.fetcher.fetch({fetched})"
            board.evaluate(f"bool(modules['asyncio'].create_task({fetch}))")
            with httpx.Client(trust_env=False) as browser:
                wait_for(lambda: browser.get(board.url + "/api/plan").json()["plan"])
                wait_for(
                    lambda: (
                        browser.get(board.url + "/api/status").raise_for_status()
                        and board.evaluate(f"{UNIT}.heater.steps") > steps
                    )
                )
            wait_for(lambda: board.status()["feed"]["last_success"] == fetched)
            broker.stop()
            broker.start()

        with ThreadPoolExecutor() as pool:
            disturbing = pool.submit(disturb)
            run = update(broker, files)
        disturbing.result()
        assert (run.status, run.results) == (0, {"cellar": "applied"}), board.printed
        assert [cause for _, cause in board.resets] == ["power-on", "reset"]
        assert fleet(broker, "status", "--json").units[0]["version"] == NEWER
        assert update(broker, files).results == {"cellar": "current"}

        board.power_off()
        stored = board.flash.read_files()
        assert within(stored, "spotheat-b") == files | {
            "digest": Release(files, NEWER).digest.encode()
        }
        assert not within(stored, "spotheat-a")
        board.power_on()
        wait_for(lambda: is_joined(board))
        assert board.status()["version"] == NEWER
        assert board.evaluate(f"{UNIT}.heater.settings.tank.min_c") == 43


def test_a_bundle_that_crashes_stops_the_roll_out_at_the_first_unit(broker, fleet, update):
    with (
        unit_on(broker, "attic") as attic,
        unit_on(broker, "barn") as barn,
        joined(attic),
        joined(barn),
        Listener(broker) as listener,
    ):
        listener.publish("spotheat/cellar/availability", "offline", retain=True)
        listener.publish("spotheat/stranger/availability", "online", retain=True)
        listener.exchange("attic", "command/away", {"until": attic.now + 86400})
        wait_for(lambda: not listener.latest("spotheat/attic/status")["alarms"])
        run = update(broker, firmware(heater="\nraise KeyError('hunter2')"))
        fault = 'KeyError in "_heater", line 2'
        assert run.status == 1 and fault in run.units[0]["detail"] and "hunter2" not in run.out
        assert f"attic: The last update was undone: {fault}." in fleet(broker, "status").out
        assert run.results == {
            "attic": "undone",
            "cellar": "missed",
            "barn": "skipped",
            "stranger": "skipped",
        }
        assert not barn.resets and not listener.payloads("spotheat/barn/command/update")
        status = attic.status()
        assert (status["version"], status["mode"]) == (VERSION, "away")
        assert ("update-undone", VERSION) in events(attic)


def test_a_unit_in_safe_mode_is_mended_by_an_update(broker, update):
    boots = {"version": 1, "starts": 9, "strikes": 3, "fault": "MemoryError"}
    with unit_on(broker, files=layout.stored_files("boots", boots)) as board, joined(board, 40):
        assert "safe_mode" in board.status()["alarms"]
        assert update(broker, firmware()).results == {"cellar": "applied"}
        board.power_off()
        board.power_on()
        wait_for(lambda: is_joined(board))
        assert "safe_mode" not in board.status()["alarms"]


def test_another_key_is_refused(broker, update, keys):
    (keys / "cellar.json").unlink()
    keyring.save_key(keys, "cellar", key_of("barn"))
    with unit_on(broker) as board, joined(board):
        [unit] = update(broker, firmware()).units
        assert unit["result"] == "refused" and "the unit's own key" in unit["detail"]


SMALL = {"spotheat/app.mpy": bytes(range(256)) * 5, "spotheat/net/empty.mpy": b"", "roots/a": b"a"}


class Sender:
    """Sends frames one by one, where the command would do it right."""

    def __init__(self, listener):
        self.listener = listener

    def frames(self, files=SMALL, version=NEWER, unit_id="cellar", release=None):
        challenge = self.listener.exchange("cellar", "command/challenge", {})["challenge"]
        release = release or Release(files, version)
        return [sign(f, key_of("cellar"), unit_id, challenge) for _, f in release.frames("tag")]

    def send(self, frames):
        """The reply to the first frame that is not simply taken, or to the last."""
        for frame in frames:
            reply = self.listener.exchange("cellar", "command/update", frame)
            if reply["result"] != "applied":
                break
        return reply.get("error", reply["result"])


@pytest.fixture
def sender(broker):
    with Listener(broker) as listener:
        yield Sender(listener)


def flipped(frame, at):
    return frame[:at] + bytes([frame[at] ^ 1]) + frame[at + 1 :]


def test_only_signed_fresh_and_newer_frames_are_taken(broker, sender):
    with unit_on(broker) as board:
        before = board.flash.read_files()
        with joined(board):
            frames = sender.frames()
            for forged in (flipped(frames[0], 0), frames[0].replace(b"99.10", b"99.11"), frames[1]):
                assert "signature" in sender.send([forged])
            assert "signature" in sender.send(sender.frames(unit_id="barn"))
            assert sender.send(frames[:2] + frames[:2]) == "applied"  # twice does no harm
            assert "signature" in sender.send([flipped(frames[2], len(frames[2]) - 1)])
            assert "frame is missing" in sender.send(frames[3:])
            assert "signature" in sender.send(frames)  # the challenge has been used

            assert "newer version" in sender.send(sender.frames(version="0.0.99"))
            assert "no room" in sender.send(sender.frames({"roots/a": bytes(800_000)}))
            swapped = Release(SMALL, NEWER)
            swapped.files["roots/a"] = b"b"
            assert "differ from the offer" in sender.send(sender.frames(release=swapped))
            for path in ("../main.py", "/main.py", "spotheat/../../slot", "a\\b", "roots//a"):
                assert "outside" in sender.send(sender.frames({path: b"x"})), path
        assert not board.resets
        after = board.flash.read_files()
    assert {path for path in after if after[path] != before.get(path)} == {
        path for path in after if path.startswith("data/") and path not in before
    }


def test_a_finished_transfer_cannot_be_replayed(broker, sender):
    with unit_on(broker) as board, joined(board):
        frames = sender.frames(version=VERSION)
        assert sender.send(frames) == "trial"
        wait_for(lambda: ("update-undone", VERSION) in events(board) and is_joined(board))
        sender.frames()  # as if another update were about to begin
        assert "signature" in sender.send(frames)


def test_a_power_cut_at_any_write_of_the_transfer_leaves_the_old_firmware(broker, sender):
    with unit_on(broker) as board:
        firmware_before = within(board.flash.read_files(), "spotheat-a")
        cuts, outcome = 0, None
        while outcome != "trial":
            with joined(board, 40):
                frames = sender.frames({"spotheat/app.mpy": b"damaged"})
                replies = len(sender.listener.payloads("spotheat/cellar/reply")) + len(frames)
                board.flash.cut_at_operation = board.flash.operations + 3 * cuts
                for frame in frames:
                    sender.listener.publish("spotheat/cellar/command/update", frame)
                wait_for(
                    lambda replies=replies: (
                        not board.powered
                        or len(sender.listener.payloads("spotheat/cellar/reply")) == replies
                    )
                )
                outcome = sender.listener.latest("spotheat/cellar/reply")["result"]
            board.flash.cut_at_operation = None
            board.power_on()
            cuts += 1
        assert cuts > 5
        board.run_until(lambda: ("update-undone", VERSION) in events(board), 300, step_s=1)
        stored = board.flash.read_files()
        assert within(stored, "spotheat-a") == firmware_before and stored["slot"] == b"spotheat-a"
        assert not [event for event in events(board) if event[0] in ("file-damaged", "task-failed")]


def received(files):
    """The flash as it is when a transfer has ended."""
    record = {"version": 1, "tag": "tag", "slot": "spotheat-b", "kept": None}
    record["before"] = {"starts": 0, "fault": ""}
    stored = {"data/update.json": layout.stored_files("update", record)["data/update.json"]}
    return (
        {f"spotheat-b/{p}": data for p, data in files.items()} | stored | {"trial": b"spotheat-b"}
    )


@pytest.mark.parametrize(
    ("sources", "error"),
    [
        ({"app": "import time\nwhile True: time.sleep_ms(100)"}, "it could not be loaded"),
        ({"net__sntp": "raise RuntimeError"}, 'RuntimeError in "_sntp", line 1'),
        (
            {"services__mqtt__connect": "async def connect(link): return False"},
            "it did not reach the broker",
        ),
        ({"services__update": "raise RuntimeError"}, "it did not prove itself in time"),
    ],
    ids=["hangs", "a task fails", "no broker", "cannot prove itself"],
)
def test_an_unhealthy_version_is_rolled_back(broker, sources, error):
    with unit_on(broker, files=received(firmware(**sources))) as board:
        board.speed = 600
        board.run_until(lambda: board.resets, 1000, step_s=1)
        assert "data/state.json" not in board.flash.read_files()
        with joined(board), Listener(broker) as listener:
            status = wait_for(lambda: listener.latest("spotheat/cellar/status"))
        assert status["version"] == VERSION
        assert status["last_update"] == {"tag": "tag", "kept": False, "error": error}


def test_a_power_cut_during_the_trial_or_the_switch_leaves_one_whole_firmware(broker):
    with unit_on(broker, files=received(firmware())) as board, Listener(broker) as listener:
        board.power_off()
        image = board.flash.path.read_bytes()

        def start_trial():
            board.power_off()
            board.flash.path.write_bytes(image)
            board.power_on()
            board.speed = 25
            board.run_until(lambda: is_joined(board), 120, step_s=1)
            board.speed = 0

        versions = []
        for cut in (None, 0, 1, 2, 3, 5, 8, 30):
            start_trial()
            if cut is None:
                board.power_off()
            else:
                board.flash.cut_at_operation = board.flash.operations + cut
                board.run_until(lambda: not board.powered, 300, step_s=1)
            board.power_on()
            with joined(board):
                version = board.status()["version"]
                listener.exchange("cellar", "command/challenge", {})  # which follows the status
                status = listener.latest("spotheat/cellar/status")
            assert (status["version"], status["last_update"]["kept"]) == (version, version == NEWER)
            versions.append(version)
        assert versions == sorted(versions) and set(versions) == {VERSION, NEWER}
