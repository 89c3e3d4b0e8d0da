"""The bundle, and that shrinking it changes no behaviour."""

import hashlib
import hmac
import json
import random
import re
from pathlib import Path

import pytest

from spotheat import keys
from spotheat_host.deploy.boards import load_board
from spotheat_host.deploy.bundle import build_bundle, flash_bytes, shipped_program
from spotheat_host.deploy.shrink import Program
from spotheat_host.errors import UserError
from spotheat_host.micropython import run_script
from spotheat_host.settings_file import LARGEST_BYTES, read_settings
from spotheat_host.virtual import radio
from spotheat_host.virtual.rig import SETTINGS, virtual_board

PROGRAM = {
    "base": """
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
def early(): return _LATE
_LATE = 7
_TWICE = 2 * _LATE
_STEP = 3
_SHARED = 11
class Base:
    def __init__(self, unseen_parameter): self._held = unseen_parameter + _STEP
    def held(self): return self._held
class Alone:
    def __init__(self): self._hidden_attribute, self._peeked, self._by_name = 1, 2, 3
    def total(self): return self._hidden_attribute + getattr(self, "_by_name")
def _hidden_function(value, by_keyword=0): return value + by_keyword + _TWICE
def call(len): return _hidden_function(len, by_keyword=100)
def fail(): raise ValueError
""",
    "user": """
import base, sys
from base import _SHARED
class Child(base.Base):
    def __init__(self):
        super().__init__(1)
        self._other = 50
def run():
    alone = base.Alone()
    print(base.early(), Child().held(), alone.total(), alone._peeked, base.call(1), _SHARED)
    try: base.fail()
    except ValueError as error: sys.print_exception(error)
""",
}


def test_shrunk_modules_behave_as_their_source_and_keep_their_line_numbers(tmp_path):
    compiled = Program(PROGRAM).compiled()
    for name, code in compiled.items():
        (tmp_path / f"{name}.mpy").write_bytes(code)
    printed = run_script(f"import sys; sys.path.append({str(tmp_path)!r}); import user; user.run()")
    assert printed.startswith("7 4 4 2 115 11\n")
    assert 'File "base", line 18, in fail' in printed
    for gone in (b"unseen_parameter", b"_hidden_function", b"_STEP", b"typing"):
        assert gone not in compiled["base"]


LAYERED = {
    "tank": """
class Overflow(ValueError): pass
class Tank:
    def __init__(self): self.shared_level, self.stored_level, self._held = 1, 3, 5
    def append(self, by_word): return self.shared_level + by_word
    def held(self): return self._held
""",
    "user": """
from tank import Overflow, Tank
class Larger(Tank):
    def fill(self): self.poured = self.topped = self.spilt = 7
def total():
    tank, found = Larger(), []
    tank.fill()
    found.append(tank.append(by_word=10) + tank.shared_level + getattr(tank, "stored_level"))
    return found, tank.held(), Overflow.__name__
""",
    "offered": "from user import total\ndef show(prefix): print(prefix, *total())",
}


def test_shared_names_are_hidden_unless_a_user_a_string_or_python_can_ask_for_them(tmp_path):
    program = Program(LAYERED, public=["offered"], foreign=["append"])
    compiled = program.compiled()
    for name, code in compiled.items():
        (tmp_path / f"{name}.mpy").write_bytes(code)
    start = f"import sys; sys.path.append({str(tmp_path)!r})\n"
    assert run_script(start + "import offered; offered.show(prefix=0)") == "0 [15] 5 Overflow\n"
    for gone in (b"shared_level", b"by_word", b"Tank", b"poured"):
        assert gone not in b"".join(compiled.values())
    look = program.translate("from tank import Tank; print(Tank().append(by_word=1))")
    assert run_script(start + look) == "2\n"


def interned(printed):
    return set(re.findall(r"(?m)^Q\((.*?)\)\r?$", printed))


def test_no_renamed_name_belongs_to_micropython_or_a_chips_modules_too():
    renamed = set(shipped_program().names.shared)
    script = "import json, micropython, sys\n"
    script += "for name in json.load(sys.stdin): hasattr(sys, name)\nmicropython.qstr_info(1)"
    built_in = renamed - interned(run_script(script, stdin=json.dumps(list(renamed))))
    virtual = Path(radio.__file__).parent
    chips = set()
    for path in (virtual / "radio.py", *virtual.glob("onboard/*.py")):
        source = path.read_text(encoding="utf-8")
        chips.update(re.findall(r"(?:def |class |\n *)([A-Za-z]\w*)(?:\(|:| =)", source))
        chips.update(re.findall(r'"(\w+)"', source), [path.stem])
    assert {"ifconfig", "PULL_UP"} <= chips and len(renamed) > 300
    assert sorted(renamed & (built_in | chips)) == [], "add these to bundle._ALSO_THE_BOARDS"


def test_all_modules_together_never_make_the_table_of_names_double_again():
    """Its next part would take 14 KB in one piece, or no new code could be loaded."""
    with virtual_board(heap_kb=1000) as board:
        board.run(60)
        for name in shipped_program().names.by_module:
            board.evaluate(f"bool(__import__({name!r}))")
        board.evaluate("__import__('micropython').qstr_info(0)")
        assert 1000 < int(re.search(r"n_qstr=(\d+)", board.printed)[1]) <= 1260


CONSTANTS = {
    "units": "HOUR_S = 60 * 60\nLOW, HIGH = 0.5, -2\nNAMES = ('a',)\nSHOWN = 4\n",
    "reader": """
import units as named
from units import (
    HOUR_S,
    NAMES,
    SHOWN,
)
_DAY_S = 24 * HOUR_S
_SET_TWICE = 1
_SET_TWICE += 1
def run(é=_DAY_S):
    print("é", é, named.HIGH**2, -named.LOW, NAMES, f"{SHOWN}", _SET_TWICE, "HOUR_S")
    raise ValueError
""",
}


def test_named_numbers_keep_their_values_and_leave_no_names(tmp_path):
    compiled = Program(CONSTANTS).compiled()
    for name, code in compiled.items():
        (tmp_path / f"{name}.mpy").write_bytes(code)
    script = f"import sys; sys.path.append({str(tmp_path)!r}); import reader\n"
    printed = run_script(
        script + "try: reader.run()\nexcept Exception as e: sys.print_exception(e)"
    )
    assert printed.startswith("é 86400 4 -0.5 ('a',) 4 2 HOUR_S\n")
    assert 'File "reader", line 13' in printed
    for gone in (b"_DAY_S", b"LOW", b"HIGH", b"named"):
        assert gone not in compiled["reader"] + compiled["units"]


def test_the_promised_functions_take_keywords_on_the_board():
    with virtual_board() as board:
        board.run(10)
        solver = "__import__('spotheat.solver').solver"
        named = "price=[2, 1], demand=[0, 1], max_charge=1, capacity=1, retention=1, level=0"
        assert board.evaluate(f"{solver}.solve_storage({named}).charge") == [0, 1]
        controller = "modules['spotheat.app'].unit.heater.controller"
        board.evaluate(f"{controller}.accept_prices(start=1777413600, step_s=3600, per_mwh=[5])")


def test_the_bundle_is_compiled_and_two_fit_the_smallest_flash():
    bundle = build_bundle()
    assert not [path for path in bundle if path.endswith(".py")]
    assert flash_bytes(bundle) <= 300 * 1024 < load_board("pico-w").flash_kb * 1024 / 2


def test_signatures_and_password_hashes_equal_the_standard_librarys():
    rng = random.Random(1)
    cases = [(rng.randbytes(size), rng.randbytes(rng.randrange(200))) for size in (0, 32, 64, 65)]
    script = f"""
from spotheat import keys
for key, message in {cases!r}: print(keys.hmac_sha256(key, message).hex())
print(keys.hash_password("pässword", b"salt"))
"""
    *signatures, stored = run_script(script).split()
    assert signatures == [hmac.digest(key, message, "sha256").hex() for key, message in cases]
    _, rounds, _, digest = stored.split("$")
    assert digest == hashlib.pbkdf2_hmac("sha256", "pässword".encode(), b"salt", int(rounds)).hex()
    assert keys.check_password("pässword", stored)
    for password, hashed in (("password", stored), ("", ""), ("x", "a$b$c$d"), ("x", "$0$$")):
        assert not keys.check_password(password, hashed)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_settings_file_opens_as_editors_save_it(tmp_path, encoding):
    raw = {**SETTINGS, "wifi": {"ssid": "Café"}}
    path = tmp_path / "settings.json"
    path.write_text(json.dumps(raw, ensure_ascii=False, indent=2), encoding, newline="\r\n")
    assert read_settings(path) == raw


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"wifi": {"password": "hunter2",\n}}', "line 2"),
        (b'{"wifi": {"ssid": "Caf\xe9", "password": "hunter2"}}', "save it as UTF-8"),
        (b'{"tank": {"max_c": 55, "max_c": 50}}', "twice"),
        (b'{"tank": {"litres": NaN}}', "tank.litres must be a number"),
        (b'{"wifi": {"password": ["hunter2"]}}', "wifi.password must be text"),
        (b'{"wifi": {"pasword": "hunter2"}}', "wifi.pasword is no setting"),
        (b'{"version": 2}', "version"),
        (b"[" * 50_000, "nested too deeply"),
        (b" " * (LARGEST_BYTES + 1), "over 64 KB"),
        (b"", "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_settings_file_is_explained_without_its_secrets(tmp_path, content, words):
    path = tmp_path / "settings.json"
    path.write_bytes(content)
    with pytest.raises(UserError, match=words) as refusal:
        read_settings(path)
    assert "hunter2" not in str(refusal.value)
