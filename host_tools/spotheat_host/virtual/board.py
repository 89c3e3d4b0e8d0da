"""The virtual board: runs whatever is on its flash, on the MicroPython interpreter.

The interpreter is a child process whose stand-ins for `machine`, `network` and the like (see
`onboard`) send each call here, stamped with the virtual time, and wait for the answer. So between
two calls of `run` the board stands still, and a reset is a new process on the same flash image.
"""

import calendar
import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from spotheat_host.deploy.boards import BoardType
from spotheat_host.deploy.bundle import shipped_program
from spotheat_host.errors import UserError
from spotheat_host.virtual.chips import Chip, chip_of
from spotheat_host.virtual.console import Console, SoftReset
from spotheat_host.virtual.devices import Answer, Device, Meter, Relay
from spotheat_host.virtual.flash import Flash, PowerCut
from spotheat_host.virtual.home import Home
from spotheat_host.virtual.idf_heap import BAD_CASE_KB, ROOMY_KB, IdfHeap
from spotheat_host.virtual.lan import Address, Lan
from spotheat_host.virtual.process import Ended, Process, Silent
from spotheat_host.virtual.stack import Stack

_BOOT_MS = 1500
_EPOCH_2000 = 946684800
_RP2_RTC_AT_RESET = 1609459200
_TICKS_AT_RESET = 2**30 - 100_000  # they wrap within two minutes, not twelve days
_RESET_CAUSES = {"power-on": 1, "reset": 2, "watchdog": 3, "soft": 5}


class _Reset(Exception):
    """Its argument is the cause."""


class VirtualBoard:
    def __init__(self, folder: Path, kind: BoardType, home: Home, lan: Lan, heap_kb: int) -> None:
        self.kind = kind
        self.home = home
        self.lan = lan
        self.meter: Meter | None = None
        self.flash = Flash(folder / "flash.img", kind.flash_kb)
        self.heap_kb = heap_kb
        self.speed = 0  # virtual seconds for each real one; 0 is as fast as possible
        self.pin_switches_heater = True
        self.button_held = False
        self.boot_button_held = False  # the board's own: BOOT, or a Pico's BOOTSEL
        # See IdfHeap. It counts from the next reset.
        self.idf_block_kb = BAD_CASE_KB if kind.chip == "ESP32" else ROOMY_KB
        self.idf_heap: IdfHeap | None = None
        self.sensors_read_at = 0  # which is how a control step begins
        self.longest_step_gap_s = 0  # between two of those in one run of the firmware
        self.release = "1.28.0"  # what os.uname() says
        self.unique_id = "e6614103e7452d2f"
        self.silence_limit_s = 60.0  # real time without a call that counts as a hang
        self.now_ms = home.now * 1000
        self.rtc_offset_s = 0  # the chip's calendar clock minus the true time
        self.resets: list[tuple[int, str]] = []  # when and why; the first power-on is none
        self.resets_with_relay_on = 0  # of those that the firmware asked for
        self.pins: dict[int | str, int] = {}
        self.on_pin: Callable[[int | str, int], None] | None = None
        self.powered = False
        self._folder = folder
        self._printed: deque[bytes] = deque(maxlen=4000)
        self._console: Console | None = None
        self._process: Process | None = None
        self._cause = ""
        self._stack = Stack(lan, lambda: self.now_ms)
        self._told: list[object] = []
        self._word_bits = 64
        self._watchdog = (0, 0)  # its timeout and when it was fed, as last reported
        self._ticks_offset_ms = 0
        self._unanswered: tuple[str, Any] | None = None  # the call in which the board stands still
        self._injected: list[tuple[str, str | None]] = []
        self._lock = threading.RLock()

    @property
    def now(self) -> int:
        return self.now_ms // 1000

    @property
    def relay(self) -> Relay | None:
        """The network relay, if the home has one."""
        return self.home.relay

    @property
    def blocked_writes(self) -> int:
        return self._stack.blocked_writes

    @property
    def chip(self) -> Chip:
        return chip_of(self.kind, self.release)

    @property
    def printed(self) -> str:
        """The latest of what the firmware has printed."""
        return b"".join(self._printed).decode(errors="replace")

    def take_printed(self) -> str:
        """What it has printed since the last time."""
        printed = self.printed
        self._printed.clear()
        return printed

    @property
    def url(self) -> str:
        """Where the board's port 80 is."""
        return f"http://127.0.0.1:{self.lan.listening[80]}"

    @property
    def serial_port(self) -> str:
        self._console = self._console or Console()
        return self._console.port

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def close(self) -> None:
        self._stop()
        self._stack.close()
        self.flash.close()
        if self._console:
            self._console.close()

    def attach(self, device: Device, address: Address) -> None:
        """Put a stand-in device on the board's network."""

        def answer(request: bytes) -> Answer | None:
            self.home.advance_to(self.now)
            return device.answer(request, self.now)

        self._stack.attach(device, address, answer)

    def power_on(self) -> None:
        with self._lock:
            if not self.powered:
                self.powered = True
                self.home.set_mains(True)
                self._reset("power-on")

    def power_off(self, *, house_too: bool = True) -> None:
        with self._lock:
            self._stop()
            self._release_pins()
            self.powered = False
            self.home.set_mains(not house_too)

    def run(self, seconds: float) -> None:
        """Let virtual time pass. A power cut set on the flash leaves the board off."""
        with self._lock:
            end_ms = self.now_ms + round(seconds * 1000)
            while self.powered and (self.now_ms < end_ms or not self._started()):
                try:
                    self._serve(end_ms)
                except _Reset as reset:
                    self._reset(reset.args[0])
                except SoftReset:
                    self._reset("soft")
                except PowerCut:
                    self.power_off()
            self.now_ms = max(self.now_ms, end_ms)
            self.home.advance_to(self.now)

    def run_until(
        self, condition: Callable[[], object], within_s: float, step_s: float = 10
    ) -> None:
        deadline_ms = self.now_ms + within_s * 1000
        while not condition():
            if self.now_ms >= deadline_ms:
                raise TimeoutError(
                    f"not within {within_s} s; the board printed:\n{self.printed[-2000:]}"
                )
            self.run(step_s)

    @contextlib.contextmanager
    def running(self, speed: int = 1) -> Iterator[None]:
        """Keep the board going in a thread, for a browser, a broker or mpremote to talk to."""
        stop = threading.Event()
        failures: list[Exception] = []

        def keep_running() -> None:
            try:
                while not stop.wait(0.001 if self.powered else 0.05):  # lets others take the lock
                    self.run(0.05 * self.speed)
            except Exception as failure:
                failures.append(failure)

        previous, self.speed = self.speed, speed
        thread = threading.Thread(target=keep_running, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
            self.speed = previous
            if failures:
                raise failures[0]

    def evaluate(self, expression: str) -> Any:
        """The JSON value of an expression on the board, where `modules` is `sys.modules`.

        It uses the names of the firmware's source, not the bundle's short ones.
        """
        with self._lock:
            self.run(0)
            if not self._process:
                raise RuntimeError("the board is off")
            self._process.send(shipped_program().translate(expression))
            while True:
                _, waits, (name, *args) = self._process.receive(self.silence_limit_s)
                if name == "value":
                    value, error = args
                    break
                result = self._carry_out(name, args)
                if waits:
                    self._process.send([result, self.now_ms, self.speed, self._news(), None])
        if error:
            raise RuntimeError(f"{expression}: {error}")
        return value

    def ask(self, expression: str) -> Any:
        """As `evaluate`, but None while the board is off or its firmware has not got so far."""
        with contextlib.suppress(RuntimeError):
            return self.evaluate(expression)

    def standing_still(self) -> contextlib.AbstractContextManager[object]:
        """Holds a running board, so that another thread may change its home."""
        return self._lock

    def status(self) -> dict[str, Any]:
        """The firmware's status object, whether or not the page is on."""
        return dict(self.evaluate("modules['spotheat.app'].unit.status()"))

    def loaded_modules(self) -> list[str]:
        """The firmware's modules that are on the heap, by their names in the source."""
        written = {flat: name for name, flat in shipped_program().flat.items()}
        names = (written.get(name, name) for name in self.evaluate("list(modules)"))
        return sorted(name for name in names if name.startswith("spotheat"))

    def inject(self, statement: str, during: str | None = None) -> None:
        """Run a statement inside the board's next call, or the next named `during`.

        "raise MemoryError" during "convert" crashes the control loop, and
        "while True: advance(1000)" hangs the chip.
        """
        self._injected.append((shipped_program().translate(statement), during))

    def resident_heap_bytes(self) -> int:
        """What the firmware holds after a collection, asyncio included, the stand-ins not."""
        heap = "modules['onboard.heap']"
        return int(self.evaluate(f"{heap}.live_bytes() - {heap}.own_bytes"))

    def _started(self) -> bool:
        """Whether the board stands still in a call that came after the stand-ins' own start."""
        return self._unanswered is not None and self._unanswered[0] != "boot"

    def _stop(self) -> None:
        if self._process:
            self._process.kill()
        self._process = self._unanswered = None
        self._injected.clear()
        self.sensors_read_at = 0
        self._told = []

    def _pin_heats(self) -> bool:
        level = self.pins.get(self.kind.relay_pin, self.kind.relay_active_low)
        return self.pin_switches_heater and level != self.kind.relay_active_low

    def _release_pins(self) -> None:
        self.home.advance_to(self.now)
        heated = self._pin_heats()
        self.pins.clear()
        if heated:
            self.home.switch(self.now, False)  # the driver's pull resistor

    def _reset(self, cause: str) -> None:
        self._stop()
        if self._cause:
            self.resets.append((self.now, cause))
            self.resets_with_relay_on += cause == "reset" and self._pin_heats()
        self._cause = cause
        if self._console:
            self._console.restart(raw=cause == "soft" and self._console.raw)
        if cause != "soft":  # which leaves pins, radio, clocks and watchdog as they are
            self._release_pins()
            self.lan.reset_radio()
            self._watchdog = (0, 0)
            self.now_ms += _BOOT_MS
            self._ticks_offset_ms = _TICKS_AT_RESET - self.now_ms
            if self.kind.family == "rp2":
                self.rtc_offset_s = _RP2_RTC_AT_RESET - self.now
            elif cause == "power-on":
                self.rtc_offset_s = _EPOCH_2000 - self.now
        first_heap_kb = self.chip.first_heap_kb
        self.idf_heap = IdfHeap(first_heap_kb, self.idf_block_kb) if first_heap_kb else None
        self._stack.restart(self.idf_heap)
        self._process = Process(self._folder, self.heap_kb, self.flash, self._show)

    def _show(self, output: bytes) -> None:
        self._printed.append(output)
        if self._console:
            self._console.show(output)

    def _serve(self, end_ms: int) -> None:
        """Answer the call that is waiting, and take the next."""
        assert self._process
        if self._unanswered:
            self._process.send(self._reply(*self._unanswered, end_ms))
            self._unanswered = None
        try:
            now_ms, waits, (name, *args) = self._process.receive(self.silence_limit_s)
        except Silent:
            raise _Reset("watchdog") from None
        except Ended:
            self.power_off()
            raise UserError(
                f"MicroPython ended with a heap of {self.heap_kb} KB; is that enough, and is it "
                f"the unix port with littlefs and TLS? It printed:\n{self.printed[-600:]}"
            ) from None
        self.now_ms = max(self.now_ms, now_ms)
        if waits:
            self._stack.serve_peers()
        result = self._carry_out(name, args)
        if waits:
            self._unanswered = (name, result)

    def _carry_out(self, name: str, args: list[Any]) -> Any:
        return (getattr(self, "_on_" + name, None) or getattr(self._stack, "on_" + name))(*args)

    def _reply(self, name: str, result: Any, end_ms: int) -> list[Any]:
        statement = None
        # An exception inside the stand-ins' own loop is nothing that a board does.
        if name not in ("boot", "prompt", "finished"):
            due = [entry for entry in self._injected if entry[1] in (None, name)]
            if due:
                self._injected.remove(due[0])
                statement = due[0][0]
            elif self._console and self._console.interrupted():
                statement = "raise KeyboardInterrupt"
        speed = 1 if self._stack.needs_real_time() else self.speed
        return [result, self._stack.next_look_ms(end_ms), speed, self._news(), statement]

    def _news(self) -> list[object] | None:
        """What the stand-ins read without asking, if it has changed."""
        pressed: list[int | str] = [self.kind.button_pin] if self.button_held else []
        if self.boot_button_held:
            pressed.append(self.chip.boot_pin)
        # An injection may be waiting for a call to the radio.
        facts: list[object] = [pressed, self.lan.joined and not self._injected, bool(self.on_pin)]
        told, self._told = self._told, facts
        return facts if facts != told else None

    def _reaches_sensors(self, pin: int) -> bool:
        power_pin = self.kind.sensor_power_pin
        return pin == self.kind.sensor_pin and (power_pin is None or bool(self.pins.get(power_pin)))

    def _heap_limit_bytes(self) -> int:
        limit_bytes = self.idf_heap.interpreter_limit_bytes(self._word_bits) if self.idf_heap else 0
        return limit_bytes if limit_bytes < self.heap_kb * 1024 else 0

    # The calls of the stand-ins, apart from those that the stack answers.

    def _on_boot(self, word_bits: int) -> dict[str, Any]:
        self._word_bits = word_bits
        raw = self._console and self._console.raw
        return {
            "port": self.kind.family,
            "now_ms": self.now_ms,
            "ticks_offset_ms": self._ticks_offset_ms,
            "epoch": _EPOCH_2000 if self.kind.family == "esp32" else 0,
            "watchdog": self._watchdog,
            "led_pin": self.kind.led_pin,
            "heap_limit_bytes": self._heap_limit_bytes(),
            "image": str(self.flash.path),
            "scripts": ["boot.py"] if raw else ["boot.py", "main.py"],
        }

    def _on_tick(self) -> None:
        pass

    def _on_prompt(self, watchdog_ms: int, fed_ms: int) -> tuple[str | None, int]:
        self._watchdog = (watchdog_ms, fed_ms)
        if not self._console:
            time.sleep(0.05 if self.speed else 0)
            return None, 50 * self.speed or 1000
        # Someone may be typing, so time passes at its real pace whatever the speed.
        started_s = time.monotonic()
        source = self._console.next_command(0.05)
        return source, min(100, round((time.monotonic() - started_s) * 1000))

    def _on_finished(self, traceback: str) -> None:
        assert self._console
        self._console.finish_command(traceback)

    def _on_reset(self) -> None:
        raise _Reset("reset")

    def _on_bite(self) -> None:
        raise _Reset("watchdog")

    def _on_reset_cause(self) -> int:
        by_watchdog = self.kind.family == "rp2" and self._cause == "reset"
        return _RESET_CAUSES["watchdog" if by_watchdog else self._cause]

    def _on_arm_watchdog(self, timeout_ms: int) -> bool:
        return timeout_ms <= (self.chip.longest_watchdog_ms or timeout_ms)

    def _on_has_timer(self, number: int, hard: bool) -> bool:
        return number in self.chip.timers and (self.chip.hard_timers or not hard)

    def _on_uname(self) -> list[str]:
        family = self.kind.family
        return [family, family, self.release, "", f"Virtual board with {self.kind.chip}"]

    def _on_unique_id(self) -> str:
        return self.unique_id

    def _on_write_pin(self, pin: int | str, level: int) -> None:
        heated = self._pin_heats()
        self.pins[pin] = level
        if self._pin_heats() != heated:
            self.home.switch(self.now, not heated)
        if self.on_pin:
            self.on_pin(pin, level)

    def _on_set_rtc(self, parts: list[int]) -> None:
        self.rtc_offset_s = calendar.timegm((*parts[:3], *parts[4:7])) - self.now

    def _on_read_rtc(self) -> int:
        return self.now + self.rtc_offset_s

    def _on_scan_sensors(self, pin: int) -> list[str]:
        works = self._reaches_sensors(pin) and not self.home.line_stuck_low
        return self.home.sensors_present() if works else []

    def _on_convert(self, pin: int) -> dict[str, str]:
        if self.sensors_read_at:
            self.longest_step_gap_s = max(self.longest_step_gap_s, self.now - self.sensors_read_at)
        self.sensors_read_at = self.now
        self.home.advance_to(self.now)
        return self.home.scratchpads() if self._reaches_sensors(pin) else {}

    def _on_resolve(self, host: str, port: int) -> Any:
        address, blocked_ms = self.lan.resolve(host, port, abs(self.rtc_offset_s))
        # A found name blocks for the handshake that follows, and cryptography runs no soft timers.
        return address, blocked_ms, self.kind.family == "rp2" and not address

    def _on_grow_heap(self) -> int:
        assert self.idf_heap
        return self._heap_limit_bytes() if self.idf_heap.grow_python_heap() else 0

    def _on_idf_heap_info(self) -> list[tuple[int, int, int, int]]:
        assert self.idf_heap
        return self.idf_heap.info()
