"""Progress bars that stay out of the way of quick work."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import wraps
from inspect import isfunction
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")

_PATIENCE_SECONDS = 1.0
_thread = threading.local()


class _Bar:
    """Opens a tqdm bar only once the work has proved slow, since each one costs widgets."""

    def __init__(self, total: int | None, description: str) -> None:
        self._opens_at = monotonic() + _PATIENCE_SECONDS
        self._total, self._description, self._done = total, description, 0
        self._shown: Any = None
        self._wish = False if getattr(_thread, "quiet", False) else getattr(_thread, "wish", None)

    def update(self, n: int = 1) -> None:
        self._done += n
        if self._shown is not None:
            self._shown.update(n)
        elif monotonic() >= self._opens_at and (
            _is_watched() if self._wish is None else self._wish
        ):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            self._shown = tqdm(
                total=self._total, initial=self._done, desc=self._description, leave=False
            )

    def __enter__(self) -> "_Bar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown is not None:
            self._shown.close()
            _release(getattr(self._shown, "container", None))


def _is_watched() -> bool:
    """Whether a bar would reach a terminal or a notebook, and not a file."""
    stream: Any = sys.stderr
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or (hasattr(stream, "isatty") and stream.isatty())


def _release(widget: Any) -> None:
    """Close a notebook bar's parts, which tqdm leaves alive."""
    if hasattr(widget, "comm"):
        parts = [getattr(widget, name, None) for name in ("layout", "style")]
        for part in (*getattr(widget, "children", ()), *parts):
            _release(part)
        widget.close()


def progress_bar(total: int | None, description: str) -> _Bar:
    """A context manager with `update(n)`."""
    return _Bar(total, description)


def check_progress(progress: object) -> bool | None:
    if progress is None or isinstance(progress, bool):
        return progress
    raise TypeError(f"progress must be True, False or None, not {progress!r}.")


def quietly() -> AbstractContextManager[None]:
    """Show no bars from this thread, whatever is wished."""
    return _holding("quiet", True)


def showing(wish: bool | None) -> AbstractContextManager[None]:
    """Whether slow work on this thread shows bars. None leaves that as it is."""
    return _holding("wish", getattr(_thread, "wish", None) if wish is None else wish)


def following_progress(cls: type[T]) -> type[T]:
    """Make all public calls on a class follow its `progress`, since any may set off a fit."""

    def following(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(self: Any, /, *arguments: Any, **options: Any) -> Any:
            with showing(self.progress):
                return method(self, *arguments, **options)

        return call

    for name, member in list(vars(cls).items()):
        if name == "progress" or (name.startswith("_") and "repr" not in name):
            continue
        if isfunction(member):
            setattr(cls, name, following(member))
        elif isinstance(member, property) and member.fget:
            setter = member.fset and following(member.fset)
            setattr(cls, name, property(following(member.fget), setter, doc=member.__doc__))
    return cls


@contextmanager
def _holding(name: str, value: bool | None) -> Iterator[None]:
    before = getattr(_thread, name, None)
    setattr(_thread, name, value)
    try:
        yield
    finally:
        setattr(_thread, name, before)
