"""A connection to a board over USB, through mpremote."""

import ast
import contextlib
import errno
import io
import time
from collections.abc import Iterator
from typing import Any

import serial
import serial.tools.list_ports
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from spotheat_host.errors import UserError

_READ_TIMEOUT_S = 5
_COMMAND_TIMEOUT_S = 120
_PROMPT_TIMEOUT_S = 18
_FEED_PERIOD_S = 2
_PATIENCE_S = 300
_LISTEN_EVERY_S = 0.05

# A watchdog cannot be stopped, so a timer feeds it. That ends by itself some minutes after our
# last command, so that a board that was left halfway goes back to heating.
_TAKE_OVER = f"""
import gc, json, machine, os, sys
def _feed(timer):
    global _feeds
    if _feeds:
        _feeds -= 1
        _watchdog.feed()
if hasattr(machine, "WDT") and "_timer" not in globals():
    _watchdog = machine.WDT(timeout=8000)
    try:
        _timer = machine.Timer(-1, period={_FEED_PERIOD_S * 1000}, callback=_feed, hard=True)
    except ValueError:  # an ESP32, whose timer does not run during a look-up
        _watchdog = machine.WDT(timeout=90000)
        _timer = machine.Timer(0, period={_FEED_PERIOD_S * 1000}, callback=_feed)
"""

_RELAY_OFF = """
try:
    with open("board.json") as _file:
        _facts = json.load(_file)
    machine.Pin(_facts["relay_pin"], machine.Pin.OUT, value=_facts["relay_active_low"])
except (OSError, ValueError, KeyError, AttributeError):
    pass
"""

_RESET = "import machine, time; time.sleep_ms(100); machine.reset()"


class BoardError(UserError):
    """Code failed on the board."""


class NoMicroPython(UserError):
    """No board is found, or none that answers as MicroPython does."""


class Link:
    """A board's serial port. At its prompt the relay is off and the watchdog fed."""

    def __init__(self, port: str) -> None:
        self.port = port
        self._transport: Any = None
        self._at_prompt = False
        self._open()

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *_: object) -> None:
        """The board goes back to work."""
        self.restart()
        self.close()

    def take_over(self) -> None:
        """Stop what runs on the board, and leave its objects unless they fill the heap."""
        self.interrupt()
        try:
            self.run(_TAKE_OVER + _RELAY_OFF)
        except BoardError:
            self.forget_firmware()

    def interrupt(self) -> None:
        """Only get to the prompt. Nothing feeds the watchdog until `forget_firmware`."""
        # mpremote gives up after ten silent seconds, which is less than a DNS look-up can take.
        deadline_s = time.monotonic() + _PROMPT_TIMEOUT_S
        while not self._at_prompt:
            try:
                self._open()
                with contextlib.redirect_stdout(io.StringIO()):
                    self._transport.enter_raw_repl(soft_reset=False)
                self._at_prompt = True
            except (TransportError, OSError) as error:
                if time.monotonic() > deadline_s:
                    raise NoMicroPython(
                        f"no MicroPython answers on {self.port}; reset the board and try again"
                    ) from None
                if isinstance(error, OSError):  # the board has just reset
                    self.close()
                time.sleep(_LISTEN_EVERY_S)

    def run(self, code: str, patience_s: int = _PATIENCE_S) -> str:
        """Run `code` and return what it printed. The board restarts `patience_s` later."""
        source = f"_feeds = {patience_s // _FEED_PERIOD_S}\n{code}"
        with self._talking():
            printed, traceback = self._transport.exec_raw(source, timeout=_COMMAND_TIMEOUT_S)
        if traceback:
            problem = traceback.decode(errors="replace").strip().splitlines()[-1]
            raise BoardError(f"the board reports {problem}")
        return str(printed.decode(errors="replace").replace("\r\n", "\n"))

    def value(self, expression: str, setup: str = "") -> Any:
        return ast.literal_eval(self.run(f"{setup}\nprint(repr({expression}))").splitlines()[-1])

    def read(self, path: str) -> bytes | None:
        """A file's content, or None if there is none to be read."""
        with self._talking():
            try:
                return bytes(self._transport.fs_readfile(path, chunk_size=1024))
            except (TransportExecError, FileNotFoundError, NotADirectoryError):
                return None
            except OSError as error:
                if error.strerror == path:  # how mpremote marks the board's own errors
                    return None
                raise

    def write(self, path: str, content: bytes) -> None:
        """Write a file, and the folders above it."""
        parts = path.split("/")
        folders = ["/".join(parts[:depth]) for depth in range(1, len(parts))]
        self.run(f"for _path in {folders!r}:\n try: os.mkdir(_path)\n except OSError: pass")
        with self._talking():
            self._transport.fs_writefile(path, content, chunk_size=1024)

    def forget_firmware(self) -> None:
        """Start with an empty heap."""
        if self.value("not hasattr(machine, 'WDT')", "import machine"):
            return  # the bare unix port would exit
        with self._talking():
            try:
                self._transport.enter_raw_repl(soft_reset=True, timeout_overall=3)
            except TransportError:  # another program's boot.py does not return
                self._transport.enter_raw_repl(soft_reset=False, timeout_overall=3)
        self.run(_TAKE_OVER + _RELAY_OFF)

    def import_deployed(self) -> None:
        """Make `import spotheat` find the firmware that is on the board."""
        slot = self.read("slot")
        if not slot:
            raise UserError(
                f"the board on {self.port} has no spotheat; run `spotheat deploy` first"
            )
        self.forget_firmware()
        self.run(f"sys.path.insert(0, {slot.decode()!r})")

    def restart(self) -> None:
        if self._at_prompt:
            with contextlib.suppress(UserError), self._talking():
                self._transport.exec_raw_no_follow(_RESET)
        self._at_prompt = False

    def listen(self) -> Iterator[str]:
        """The lines that a running board prints, without end; "" while it prints none.

        The port stays open, since opening one resets some boards. Where the chip itself does the
        USB, though, the port vanishes for a moment at each reset.
        """
        unfinished = b""
        while True:
            try:
                self._open()
                unfinished += self._transport.serial.read(self._transport.serial.in_waiting)
            except (TransportError, OSError):
                self.close()
            *lines, unfinished = unfinished[-4096:].split(b"\n")
            yield from (line.decode(errors="replace").rstrip() for line in lines)
            yield ""
            time.sleep(_LISTEN_EVERY_S)

    def close(self) -> None:
        if self._transport:
            with contextlib.suppress(OSError):
                self._transport.close()
            self._transport.serial.close()
        self._transport = None

    def _open(self) -> None:
        if not self._transport:
            with contextlib.redirect_stdout(io.StringIO()):
                self._transport = SerialTransport(self.port, timeout=_READ_TIMEOUT_S)

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what confused it
                yield
        except (TransportError, OSError) as error:
            if getattr(error, "errno", None) == errno.ENOSPC:
                raise BoardError("the board's flash is full; remove files of your own") from None
            self._at_prompt = False
            # mpremote's own text can quote what was sent, and that may be a password.
            raise UserError(
                f"lost the board on {self.port}; check the cable and run the command again"
            ) from None


def usb_ports() -> list[str]:
    return sorted(port.device for port in serial.tools.list_ports.comports() if port.vid)


def find_port() -> str:
    ports = usb_ports()
    if not ports:
        raise NoMicroPython(
            "no board found on USB; plug it in with a data cable, or name it with --port"
        )
    if len(ports) > 1:
        raise UserError(f"several USB serial ports found ({', '.join(ports)}); choose with --port")
    return ports[0]


def _why_not_open(port: str) -> str:
    """mpremote gives one message for every cause, so ask the port itself."""
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EACCES:
            return f"no permission to use {port}; join the group that owns it, often dialout"
        if number not in (errno.EBUSY, errno.EAGAIN):
            return f"no board at {port}; plug it in, or list the ports with `mpremote connect list`"
    return f"{port} is busy; close the program that uses it, such as Thonny or a serial monitor"


def connect(port: str | None) -> Link:
    """The board at its prompt."""
    port = port or find_port()
    try:
        link = Link(port)
    except (TransportError, ValueError):
        raise UserError(_why_not_open(port)) from None
    try:
        link.take_over()
    except BaseException:
        link.__exit__()
        raise
    return link
