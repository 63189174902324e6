"""An instrument's address, which is opened when it is needed and again after a fault."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet, WeakValueDictionary

from .conversation import Conversation

_connections: "WeakValueDictionary[tuple[str, str], Connection]" = WeakValueDictionary()


class Connection:
    """Shared by all instruments at one address, since a port may take only one client.

    The conversation outlasts each opening, as a late reply does on a serial line.
    """

    def __init__(self, address: str, library: str) -> None:
        self.address, self._library = address, library
        self.resource: Any = None
        self.set_up: WeakSet[Callable[..., object]] = WeakSet()  # instruments, since it was opened
        self._options: Mapping[str, Any] = {}
        self._talk: Conversation | None = None
        self._lock = threading.RLock()

    @classmethod
    def to(cls, address: str, library: str) -> "Connection":
        return _connections.setdefault((address, library), cls(address, library))

    @contextmanager
    def opened(self, options: Mapping[str, Any]) -> Iterator[Conversation]:
        """A time-out closes it too: that is how a dropped socket or a restart first shows."""
        with self._lock:
            if self.resource is None or self._talk is None or options != self._options:
                self._let_go()
                self.resource, self._options = self._open(options), options
                self._talk = Conversation.of(self.resource, self._talk)
            try:
                yield self._talk
            except Exception as error:
                if not isinstance(error, ValueError):  # which shows that it has answered
                    self._let_go()
                raise

    def close(self) -> None:
        """Another instrument may be plugged in next, so what was learned of this one goes too."""
        with self._lock:
            self._let_go()
            if self._talk is not None and self._talk.is_proven:
                self._talk = None

    def _open(self, options: Mapping[str, Any]) -> Any:
        try:
            import pyvisa
        except ImportError:
            raise RuntimeError('This needs PyVISA: pip install "maxent-widgets[visa]"') from None
        if self.address.upper().endswith("::SOCKET"):  # nothing else marks the end of a reply
            options = {"read_termination": "\n", **options}
        try:
            return pyvisa.ResourceManager(self._library).open_resource(self.address, **options)
        except Exception as error:  # each back end has its own kinds
            cause = " ".join(str(error).split())[:300] or type(error).__name__
            raise ConnectionError(f"{self.address} could not be opened: {cause}") from error

    def _let_go(self) -> None:
        resource, self.resource = self.resource, None
        self.set_up.clear()
        if resource is not None:
            with suppress(Exception):  # a dead line may not close either
                resource.close()
