"""Resets the chip when the control loop has been silent for PATIENCE_MS.

An RP2040's watchdog waits 8 s at most, while a DNS look-up or a TLS handshake can block for longer.
There a hard timer, which runs even then, feeds it out of a credit that only the loop renews.
"""

import machine

PATIENCE_MS = 90_000

_FEED_PERIOD_MS = 3000


class Watchdog:
    def __init__(self, limit_ms: int) -> None:
        self._chip = machine.WDT(timeout=min(limit_ms, PATIENCE_MS))
        self.renew()
        if limit_ms < PATIENCE_MS:
            self._timer = machine.Timer(-1, period=_FEED_PERIOD_MS, callback=self._feed, hard=True)

    def renew(self) -> None:
        self._feeds_left = PATIENCE_MS // _FEED_PERIOD_MS
        self._chip.feed()

    def _feed(self, _: object) -> None:
        # An interrupt handler: it must not allocate.
        if self._feeds_left:
            self._feeds_left -= 1
            self._chip.feed()
