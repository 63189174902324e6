"""A run of many measurements that was started from the dashboard."""

import signal
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakSet

from ...experiment.clock import stopped_by

_STEP_SECONDS = 0.1
_PACED_SECONDS = 15.0  # the most that pacing adds to a whole run
_OVER = object()


@dataclass(eq=False)
class Run:
    steps: Iterator[None]
    total: int
    precision: Mapping[str, float] | None
    budget: float | None
    done: int = 0
    stopping: bool = False

    def __post_init__(self) -> None:
        _runs.add(self)

    def finish(self, paced: bool) -> None:
        """Measure until the run is over or stopped.

        A simulator would be done before anyone could watch it or press Stop. A `paced` run spreads
        its steps out, which holds up no instrument that is slower than that anyway.
        """
        period = min(_STEP_SECONDS, _PACED_SECONDS / self.total) if paced else 0.0
        due = time.monotonic()
        with stopped_by(lambda: self.stopping):
            while not self.stopping and next(self.steps, _OVER) is not _OVER:
                self.done += 1
                due += period
                if self.done < self.total:
                    time.sleep(max(0.0, due - time.monotonic()))


_runs: WeakSet[Run] = WeakSet()


def stop_runs_on_interrupt() -> None:
    """An idle kernel ignores Interrupt, and it is idle while a run goes on in the background.

    Call this between the kernel's own handlers. It takes the signal only where nobody uses it.
    """
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        with suppress(ValueError):  # not the main thread
            signal.signal(signal.SIGINT, _stop_runs)


def _stop_runs(*_: object) -> None:
    for run in list(_runs):
        run.stopping = True
