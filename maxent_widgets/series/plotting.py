"""What a series gives to the figure of one quantity across its samples."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..checks import Array
from ..figures.chart import Chart
from ..figures.charts.across import Mark, Trend, across
from ..inference.results.quantity import Quantity
from .law import Law, Link
from .marginal import QuantityPrior
from .outline import listed
from .results import Results

_DRAWS, _CURVE_POINTS, _MOST_CURVES = 1024, 80, 8


def chart(now: Results, quantity: str | None, against: str | None) -> Chart:
    """A quantity that is linked shows each sample's own estimate: the joint one would hide how
    well it follows the law."""
    if not now.quantities:
        return Chart("Across the samples", note="There are no samples yet.")
    model = next(iter(now.samples.values())).setup.problems[0].model
    text = model.canonical(now.quantities[0] if quantity is None else quantity)
    link = next((one for one in now.links if model.canonical(one.quantity) == text), None)
    forms = None if link else _other_form(now, text)
    link = forms[0] if forms else link
    if against is None:
        against = next(iter((*(link.conditions if link else ()), *now.conditions)), None)
    elif against not in now.conditions:
        raise ValueError(
            f"against must be a condition ({listed(now.conditions)}), not {against!r}."
        )
    named = {one.sample for one in now.diagnostics if link and one.quantity == link.quantity}
    marks = []
    for number, sample in enumerate(now.outline.samples):
        found = (now.own if link else now.estimate)(sample.name, text)
        where = sample.name if against is None else sample.conditions.get(against)
        if found and where is not None:
            state = "left out" if sample.left_out else "suspect" * (sample.name in named)
            marks.append(Mark(number, sample.name, where, found, state))
    if not marks and text not in now.columns:
        raise ValueError(f"No sample has {text!r}. They have {', '.join(now.columns)}.")
    law = next((k for k, one in enumerate(now.pool.laws) if one.link is link), None)
    with np.errstate(all="ignore"):
        trends = [] if law is None or not marks else _trends(now, law, against, marks)
        if forms:
            trends = [x._replace(band=np.sort(forms[1](x.band), axis=0)) for x in trends]
    drawn = across(
        marks, trends, (against or "sample", now.unit(against or "")), (text, now.unit(text))
    )
    source = filter(
        None, (now.folder.name if now.folder else "", "simulated readings" * now.simulated)
    )
    return replace(drawn, source=" · ".join(source))


def _other_form(now: Results, text: str) -> tuple[Link, Callable[[Array], Array]] | None:
    """A link that this quantity follows from, as tau does from rate, and the way from it."""
    for name in now.pool.names[:1]:
        problem = now.samples[name].analysis.posterior.problem
        with suppress(ValueError):  # it is the noise, or not this model's
            Quantity(text).check(problem)
            own = QuantityPrior.of(problem, text)
            for link in now.links:
                if own.is_form_of(other := QuantityPrior.of(problem, link.quantity)):
                    return link, partial(own.converted, other=other)
    return None


def _trends(now: Results, k: int, against: str | None, marks: list[Mark]) -> list[Trend]:
    """A curve for each value of the law's other conditions, or else its value at each sample."""
    law, x = now.pool.joint.laws[k], now.pool.joint.draws.evenly(_DRAWS).x[k]
    if law.link.is_shared:
        return [Trend("shared", None, _band(law, x, law.where[:1]))]
    others = [i for i, name in enumerate(law.link.conditions) if name != against]
    groups = np.unique(law.where[:, others], axis=0) if others else np.empty((1, 0))
    is_text = any(isinstance(mark.where, str) for mark in marks)
    if against not in law.link.conditions or len(groups) > _MOST_CURVES or is_text:
        places = {mark.name: mark.where for mark in marks}
        shown = [i for i, name in enumerate(now.pool.names) if name in places]
        where = [places[now.pool.names[i]] for i in shown]
        return [Trend("law", where, _band(law, x, law.where[shown]), is_curve=False)]
    ends = min(float(mark.where) for mark in marks), max(float(mark.where) for mark in marks)
    grid = np.linspace(*ends, _CURVE_POINTS)
    grid = np.union1d(grid, np.geomspace(*ends, _CURVE_POINTS)) if ends[0] > 0 else grid
    trends = []
    for group in groups:
        rows = np.repeat(grid[:, None], law.where.shape[1], axis=1)
        rows[:, others] = group
        held = [f"{law.link.conditions[i]} = {v:g}" for i, v in zip(others, group, strict=True)]
        trends.append(Trend(", ".join(["law", *held]), grid.tolist(), _band(law, x, rows)))
    return trends


def _band(law: Law, x: Array, where: Array) -> Array:
    return np.quantile(law.values(x, where), [0.025, 0.5, 0.975], axis=1)
