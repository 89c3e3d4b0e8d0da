import ast
import json
import re

import pytest
from playwright.sync_api import expect

from spotheat.hardware.events import FILES
from spotheat_host.paths import FIRMWARE_PACKAGE
from spotheat_host.virtual import rig
from web_rig import MARKUP, get, served


def texts(node):
    """Every text that an argument can be. A form that is not known here fails the test."""
    match node:
        case ast.Constant(value=str(text)):
            return {text}
        case ast.IfExp(body=one, orelse=other):
            return texts(one) | texts(other)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return {start + end for start in texts(left) for end in texts(right)}
        case ast.Attribute(attr="_role" | "role") | ast.Name(id="role"):
            return {"switch", "meter"}
        case ast.Name(id="why"):  # handed on by `restart`
            return set()
    pytest.fail(f"cannot tell what {ast.unparse(node)} may be")


def first_arguments(*functions):
    found = set()
    for path in FIRMWARE_PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and node.args:
                name = ast.unparse(node.func).rpartition(".")[2]
                if name in functions and not ast.unparse(node.func).startswith("math."):
                    found |= texts(node.args[0])
    return found


def line(time, uptime_s, code, detail=""):
    return json.dumps([1, time, uptime_s, code, detail]).encode() + b"\n"


@pytest.fixture(scope="module")
def board():
    evening = rig.START - 4 * 3600
    old = b"".join(line(evening - 9000 + at, at, "command", f"boost {at}") for at in range(40))
    recent = [
        line(None, 0, "started", "0.1.0 after watchdog"),
        line(evening, 60, "clock-set"),
        b'[1, 17, "torn\n',
        b"7\n",
        line(evening + 600, 660, "alarms", "no_heat no_clock"),
        line(evening + 900, 960, "of-a-later-release", MARKUP),
    ]
    with served(files={FILES[0]: old, FILES[1]: b"".join(recent)}) as board:
        yield board


def test_the_latest_events_come_oldest_first_without_the_damaged(board):
    events = get(board, "events")["events"]
    assert len(events) == 28
    boosts = [int(event["detail"].split()[1]) for event in events if event["code"] == "command"]
    assert boosts == list(range(40 - len(boosts), 40))
    assert [event["code"] for event in events[len(boosts) :][:3]] == [
        "started",
        "clock-set",
        "alarms",
    ]


def test_events_are_told_in_words_and_in_the_units_time(board, visit):
    events = visit(board).locator("#events")
    expect(events).to_contain_text("today 00:00Version 0.2.0 started after the power came on.")
    expect(events).to_contain_text("yesterday 19:59Version 0.1.0 started after a hang.")
    expect(events).to_contain_text("Alarm: Heating does not warm the tank. The time is not known")
    expect(events).to_contain_text(MARKUP)


def test_every_event_of_the_firmware_has_its_words(board, visit):
    page = visit(board)
    expect(page.locator("#events")).to_be_visible()
    codes = first_arguments("log", "_log")
    assert set(page.evaluate("Object.keys(EVENTS)")) == codes
    causes = set(page.evaluate("Object.keys(START_CAUSES)"))
    assert first_arguments("restart", "note_ending") <= causes
    details = {
        "started": "1.0 after crash",
        "alarms": "none",
        "switch-changed": "tripped",
        "switch-failed": "gone",
        "meter-failed": "slow",
    }
    for code in codes:
        event = {"code": code, "detail": details.get(code, "1")}
        assert re.fullmatch(r"[A-Z][^_]+ [^_]+\.", page.evaluate("describeEvent", event)), code
