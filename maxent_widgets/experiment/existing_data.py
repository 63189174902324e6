"""How an experiment starts from data that exist already."""

import math
from dataclasses import replace
from typing import Any

from ..checks import Array
from ..design.domain import Domain
from ..inference.setup import even_spacing
from ..models.layout import Layout
from ..models.space import as_columns
from .events import Import
from .intake import Columns, as_stored, imported
from .settings import Request
from .snapshot import Snapshot


def fitted_to(request: Request, layout: Layout, columns: Columns) -> Request:
    """The request, with the start range and the domain that the data imply."""
    t = as_columns(columns[0])
    if not t.size:
        raise ValueError("from_data needs at least one measurement.")
    given = (layout.each(getattr(request, name), name, None) for name in ("start", "domain"))
    is_extra = (name in layout.extra_names for name in layout.settings)
    starts, domains = zip(*map(_implied, t.T, *given, is_extra), strict=True)
    spacing = None if layout.several else even_spacing(t[:, 0])
    return replace(
        request, start=layout.joined(starts), domain=layout.joined(domains), spacing=spacing
    )


def _implied(t: Array, start: Any, domain: Any, is_extra: bool) -> tuple[Any, Any]:
    lo, hi = float(t.min()), float(t.max())
    if domain is None and is_extra:  # the longest dwell that was used is the longest to ask for
        ends = (lo, hi, *(() if start is None else Domain(-math.inf).start_range(start)))
        least, most = min(ends), max(ends)
        domain = Domain(least if least < most else most - (abs(most) / 2 or 1), most)
    elif domain is None:
        lowest = lo if start is None else min(lo, Domain(-math.inf).start_range(start)[0])
        domain = Domain(lo=min(0.0, lowest))
    if start is None and isinstance(domain, Domain):
        domain.check(lo)
        domain.check(hi)
        if lo < hi:
            start = lo, hi
        elif domain.bounded:
            start = domain.lo, domain.hi
        else:  # one setting gives no range, only an order of magnitude
            width = abs(lo) or 1.0
            start = max(domain.lo, lo - width), min(domain.hi, lo + width)
    return start, domain


def imported_once(now: Snapshot, columns: Columns) -> Snapshot:
    """Running the cell again resumes its journal, and must not count the data twice."""
    if not now.measurements:
        return imported(now, columns)
    data = as_stored(now.layout, columns)
    if any(isinstance(e, Import) and (e.t, e.s, e.sigma, e.beyond) == data for e in now.history):
        return now
    raise ValueError(
        "it holds other measurements than those given. Name another journal, or load this one "
        "and extend it."
    )
