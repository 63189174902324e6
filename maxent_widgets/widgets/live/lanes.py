"""Jobs done one after another, on a thread that lives only while there are any."""

import threading
from collections import deque
from collections.abc import Callable

from ...progress import quietly

Job = Callable[[], None]


class Lane:
    """Unlike an executor's, its thread is a daemon: a hung instrument cannot hold up a restart."""

    def __init__(self, name: str) -> None:
        self._name = f"maxent-{name}"
        self._jobs: deque[Job] = deque()
        self._lock = threading.Lock()
        self.idle = threading.Event()
        self.idle.set()

    def submit(self, job: Job, *, threaded: bool, merge: bool = False) -> None:
        """Queue `job`. With `merge`, a job that is still waiting stands for this one too."""
        with self._lock:
            if not (merge and self._jobs):
                self._jobs.append(job)
            if not self.idle.is_set():
                return
            self.idle.clear()
        if threaded:
            threading.Thread(target=self._work, name=self._name, daemon=True).start()
        else:
            self._work()

    def _work(self) -> None:
        try:
            with quietly():
                while job := self._take():
                    job()
        except BaseException:
            with self._lock:
                self._jobs.clear()
                self.idle.set()
            if threading.main_thread().is_alive():  # an ending kernel closes its sockets under us
                raise

    def _take(self) -> Job | None:
        with self._lock:
            if self._jobs:
                return self._jobs.popleft()
            self.idle.set()
            return None
