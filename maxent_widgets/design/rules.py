"""What the user has asked of the queries."""

import math
from typing import NamedTuple

from .cost import Price
from .domain import Domain
from .goal import Goal
from .query import Query, Refusal

Closed = tuple[tuple[float, float], ...]


class Rules(NamedTuple):
    """`domains` and `forbidden` have an item for each setting.

    With `by_hand`, a person sets the apparatus, so settings should be round.

    With `from_data`, all readings came in one import, and the question is where they leave most
    to learn. Checks begin with the query after that one.

    `outstanding` queries are under way: their readings will come, but are not known yet.

    `budget` and `readings_left` are what remains for those and for the queries to come. A setting
    that only goes forward is `not_before` this value. `has_start` says that the user gave `start`.
    """

    domains: tuple[Domain, ...]
    forbidden: tuple[Closed, ...]
    goal: Goal
    price: Price | None
    refused: tuple[Refusal, ...]
    guard: bool
    check_every: int | None
    by_hand: bool
    from_data: bool
    outstanding: tuple[Query, ...] = ()
    budget: float | None = None
    readings_left: int | None = None
    not_before: float = -math.inf
    has_start: bool = True
