"""The virtual board's serial port: a pseudo-terminal that speaks the raw REPL, as mpremote does.

The unix port's own REPL ends at a soft reset, so the protocol is spoken here and only the
commands go to the interpreter. Lines typed at the friendly prompt are ignored.
"""

import contextlib
import os
import pty
import select
import tty

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D = 1, 2, 3, 4
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_PASTE_REQUEST = b"\x05A"
_WINDOW_BYTES = 256


class SoftReset(Exception):
    """Ctrl-D at a prompt."""


class Console:
    def __init__(self) -> None:
        self._near, self._far = pty.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)
        self.restart(raw=False)

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)

    def restart(self, raw: bool) -> None:
        self.raw = raw
        self._typed = bytearray()
        self._command = bytearray()
        self._pasting = False
        self._greeted = False

    def show(self, output: bytes) -> None:
        self._send(output.replace(b"\n", b"\r\n"))

    def interrupted(self) -> bool:
        """Whether Ctrl-C has come while a program runs."""
        self._receive(0)
        place = self._typed.rfind(_CTRL_C)
        del self._typed[: place + 1]
        return place >= 0

    def finish_command(self, traceback: str) -> None:
        self.show(b"\x04" + traceback.encode() + b"\x04>")

    def next_command(self, wait_s: float) -> str | None:
        """Serve the prompt until a command is whole, or until nothing comes for `wait_s`."""
        if not self._greeted:
            self._greeted = True
            self._send(_RAW_PROMPT if self.raw else b"\r\n>>> ")
        while self._typed or self._receive(wait_s):
            if self._take(self._typed.pop(0)):
                source = self._command.decode(errors="replace")
                self._command.clear()
                return source or "pass"
        return None

    def _take(self, key: int) -> bool:
        """Act on one byte. Returns whether it ends a command."""
        if self._pasting:
            if key == _CTRL_D:
                self._pasting = False
                self._send(b"\x04")
                return True
            self._command.append(key)
            if len(self._command) % _WINDOW_BYTES == 0:
                self._send(b"\x01")
        elif key == _CTRL_A and self._command == _PASTE_REQUEST:
            self._command.clear()
            self._pasting = True
            self._send(b"R\x01" + _WINDOW_BYTES.to_bytes(2, "little"))
        elif key in (_CTRL_A, _CTRL_B):
            self._command.clear()
            self.raw = key == _CTRL_A
            self._send(b"\r\n" + (_RAW_PROMPT if self.raw else b">>> "))
        elif key == _CTRL_C:
            self._command.clear()
        elif key == _CTRL_D:
            self._send(b"OK" if self.raw else b"")
            if self._command:
                return True
            self._send(b"\r\nMPY: soft reboot\r\n")
            raise SoftReset
        elif self.raw:
            self._command.append(key)
        return False

    def _receive(self, wait_s: float) -> bool:
        if not select.select([self._near], [], [], wait_s)[0]:
            return False
        self._typed += os.read(self._near, 4096)
        return True

    def _send(self, data: bytes) -> None:
        # Like a board's USB port, it waits briefly for a reader and then drops the output.
        while data and select.select([], [self._near], [], 0.5 if self.raw else 0)[1]:
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._near, data) :]
