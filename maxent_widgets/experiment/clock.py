"""The real clock, as a value of the setting that goes forward. Time enters only through `time`."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..formatting import conversion

FINEST_SECONDS = 1e-4  # further digits of a time are the scheduler's noise
_LATE = 0.01  # of a time: a sample this much later is as good
_REACTION_SECONDS = 15.0
_NAP_SECONDS = 5.0  # a sleep does not count the time for which the computer is suspended
_ALERT_NAP_SECONDS = 0.1

_thread = threading.local()


class Clock(NamedTuple):
    """It showed `elapsed` at `started`, in seconds since 1970. One unit lasts `unit` seconds."""

    started: float
    elapsed: float
    unit: float
    earlier: tuple[float, ...] = ()  # what it was set to before

    def read(self, moment: float | None = None, finest: float = FINEST_SECONDS) -> float:
        """What it shows now, or at that `moment`, to within `finest` seconds."""
        seconds = (time.time() if moment is None else moment) - self.started
        shown = round(self.elapsed + seconds / self.unit, math.ceil(math.log10(self.unit / finest)))
        return max(shown, self.elapsed)

    def moment(self, t: float) -> float:
        """When it shows `t`, in seconds since 1970."""
        return self.started + (t - self.elapsed) * self.unit

    def grace(self, t: float, span: float) -> float:
        """For how long after `t` a sample is still due, and not yet missed."""
        return max(_LATE * abs(t), min(_REACTION_SECONDS / self.unit, _LATE * span))


def wall_time() -> float:
    return time.time()


def seconds_in(unit: str) -> float | None:
    """None for all but a time from a millisecond up."""
    seconds = conversion(unit.strip().lower().removesuffix("."), "s")
    return float(seconds) if seconds and seconds > FINEST_SECONDS else None


@contextmanager
def stopped_by(stop: Callable[[], object]) -> Iterator[None]:
    """A wait on this thread ends once `stop()` is true."""
    _thread.stop = stop
    try:
        yield
    finally:
        _thread.stop = None


def wait_until(moment: Callable[[], float]) -> bool:
    """Sleep until `moment()`, which may change meanwhile. False if the wait was stopped."""
    stop = getattr(_thread, "stop", None)
    while (left := moment() - time.time()) > 0:
        time.sleep(min(left, _ALERT_NAP_SECONDS if stop else _NAP_SECONDS))
        if stop and stop():
            return False
    return True
