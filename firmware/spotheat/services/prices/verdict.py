"""What becomes of an attempt: which prices the controller gets, what the owner is told, and how
long the feed is left alone. No price is used unless every reply of the attempt was whole.
"""

from spotheat.feeds import slots
from spotheat.feeds.table import ReplyError
from spotheat.feeds.times import day_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.services.prices.attempt import Attempt

_FIRST_WAIT_S = 120
_LONGEST_WAIT_S = 3600
_MOST_DOUBLINGS = 5
# This keeps within aWATTar's 100 requests a day, the strictest limit of any provider.
_POLITE_WAIT_S = 900


def conclude(attempt: "Attempt") -> bool:
    """Returns whether prices were accepted."""
    fetcher, feed, now = attempt.fetcher, attempt.feed, attempt.now
    accepted = False
    if attempt.error:
        problem = _error_in_words(attempt.error)
    elif attempt.status != 200:
        problem = _status_in_words(attempt.status)
    else:
        try:
            accepted, problem = _hand_over(attempt)
        except (ValueError, MemoryError) as error:
            problem = _error_in_words(error)
    feed.not_before = 0
    if not problem and fetcher.next_try(feed, now) <= now:
        problem = "some prices are not out yet"

    fetcher.asked = feed.name
    fetcher.error = f"{feed.name}: {problem}" if problem else None
    # A single failure, such as prices that are a little late, is not worth a line in the log.
    if fetcher.error and feed.failures == 1:
        fetcher.log("feed-failed", fetcher.error)
    elif not problem and feed.failures > 1:
        fetcher.log("feed-recovered", feed.name)
    feed.failures = min(feed.failures + 1, _MOST_DOUBLINGS) if problem else 0
    wait_s = max(
        min(_FIRST_WAIT_S << feed.failures, _LONGEST_WAIT_S),
        _POLITE_WAIT_S if fetcher.reached else 0,
        _retry_after_s(attempt.retry_after, now),
    )
    feed.not_before = now + wait_s + fetcher.delay_s // 10
    return accepted


def _hand_over(attempt: "Attempt") -> tuple[bool, str]:
    """Give the controller each day that can be believed. Returns whether any was, and a problem."""
    fetcher, table = attempt.fetcher, attempt.table
    step_s = slots.finish(table)
    if not step_s:
        return False, "it has no prices for today or tomorrow"
    accepted, problem = False, ""
    for start, end in zip(attempt.midnights, attempt.midnights[1:]):
        # A feed that stands in may be coarser, so it replaces no day that is whole already.
        stands_in = attempt.feed is not fetcher.feeds[0]
        if stands_in and fetcher.receiver.prices_until(attempt.now) >= end:
            continue
        prices = slots.prices(table, start, end, step_s)
        known = len(prices) - prices.count(None)
        # Providers have sent zeros in place of prices that were late. Such days do occur in the
        # far north, so one that still stands at six in its own morning is believed.
        if prices.count(0) * 4 > max(known, 8) * 3 and attempt.now < start + 6 * 3600:
            problem = "a day's prices are nearly all zero, which is suspect"
        elif known:
            fetcher.receiver.accept_prices(start, step_s, prices)
            accepted = True
    if accepted:
        fetcher.last_success = attempt.now
        fetcher.credit = attempt.credit + (attempt.note and "; " + attempt.note)
    return accepted, problem


def _error_in_words(error: Exception) -> str:
    kind = type(error).__name__
    detail = error.args[0] if error.args else ""
    if isinstance(error, ReplyError):
        return f"the reply {detail}"
    if kind == "ValueError":
        return str(detail)
    if kind == "TimeoutError":
        return "no whole answer came in time"
    if kind == "MemoryError" or detail == 12:  # ENOMEM
        return "out of memory"
    if isinstance(error, OSError) and isinstance(detail, int):
        # Failed look-ups have small negative numbers, and the TLS library's errors large ones.
        what = "the connection" if detail > 0 else "the name look-up" if detail > -256 else "TLS"
        return f"{what} failed (error {detail})"
    return "failed with " + kind


def _status_in_words(status: int) -> str:
    reason = "the server failed" if status >= 500 else "the request was refused"
    if status in (401, 403):
        reason += "; check the token or address"
    elif status == 404:
        reason = "it has no prices at this address"
    elif status == 429:
        reason = "the server asks for fewer requests"
    return f"{reason} (HTTP {status})"


def _retry_after_s(header: bytes, now: int) -> int:
    """The wait that a server asks for, up to a day; 0 if it cannot be read."""
    try:
        if header.isdigit():
            return min(int(header), 86400)
        _, day, name, year, clock, _ = header.split()  # such as Fri, 06 Nov 2026 08:49:37 GMT
        month = b"JanFebMarAprMayJunJulAugSepOctNovDec".index(name) // 3 + 1
        hour, minute, second = map(int, clock.split(b":"))
        midnight = day_number(int(year), month, int(day)) * 86400
        return min(midnight + hour * 3600 + minute * 60 + second - now, 86400)
    except ValueError:
        return 0
