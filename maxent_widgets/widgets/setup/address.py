"""The run that a page of the app shows is in the page's address, where a reload finds it.

In a notebook the kernel outlives a reload, so there is nothing to remember.
"""

import os
from collections.abc import Callable
from html import escape
from itertools import count
from typing import NamedTuple
from urllib.parse import parse_qs

from .. import light
from ..layout import styled

_KINDS = ("run", "view", "series", "compare")
# In the browser's history a run comes right after the list, so that Back leads there.
_REMEMBER = (
    "const address = new window.URL(location), {key, name} = this.dataset;"
    f"for (const old of {list(_KINDS)}) address.searchParams.delete(old);"
    "const step = name && history.state !== 'run' ? 'pushState' : 'replaceState';"
    "if (step === 'pushState') history.replaceState(null, '', address);"
    "if (name) address.searchParams.set(key, name);"
    "history[step](name ? 'run' : null, '', address)"
)


class Place(NamedTuple):
    """The list of runs has no name."""

    kind: str = _KINDS[0]
    name: str = ""


class Address:
    """`visit(place)` is called for Back and Forward."""

    def __init__(self, visit: Callable[[Place], object]) -> None:
        self._turns = count()
        self._in_app = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
        self.first = _requested(os.environ.get("QUERY_STRING", "") if self._in_app else "")
        self._script = light.HTML()
        wanted = light.Text(description="Address", continuous_update=False)
        wanted.observe(lambda change: visit(_requested(change["new"])), "value")
        self.box = styled(light.Box([self._script, wanted]), "address")

    def remember(self, place: Place) -> None:
        if self._in_app:  # the turn makes it run again, as it must after a Back that was refused
            data = f'data-key="{place.kind}" data-name="{escape(place.name)}"'
            data += f' data-turn="{next(self._turns)}"'
            self._script.value = f'<style {data} onload="{_REMEMBER}"></style>'


def _requested(query_string: str) -> Place:
    query = parse_qs(query_string.removeprefix("?"))
    return next(
        (Place(kind, query[kind][0]) for kind in reversed(_KINDS) if kind in query), Place()
    )
