"""A series as a table, a CSV file, a report and a summary."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from .. import __version__
from ..experiment.summary import Summary
from ..formatting import axis_label, counted, natural_estimate
from ..inference.results.estimates import Estimate
from ..inference.results.quantity import Quantity
from ..models.priors import prior_text
from .links import is_joint
from .plotting import chart
from .results import Results

if TYPE_CHECKING:
    import pandas as pd

_MOST_FIGURES = 8


def frame(now: Results) -> "pd.DataFrame":
    import pandas as pd

    columns = {title: values for title, _, values in _columns(now)}
    return pd.DataFrame(columns, index=pd.Index(now.names, name="name"))


def csv(now: Results) -> str:
    """The laws' parameters repeat on every row, so that the file stays one plain table."""
    from ..tables.writer import csv_text

    columns: dict[str, Any] = {axis_label(x, unit): values for x, unit, values in _columns(now)}
    for name in (x for link in now.links if not link.is_shared for x in link.names.values()):
        if one := now.estimates.get(name):
            for title, value in ((name, one.value), (f"{name}_sd", one.sd)):
                title = _unused(axis_label(title, now.unit(name)), columns, "_law")
                columns[title] = [value] * len(now.names)
    if now.simulated:
        each = [name in now.samples and now.samples[name].simulated for name in now.names]
        columns[_unused("simulated", columns, "_")] = each
    return csv_text({_unused("name", columns, "_"): now.names} | columns)


def _columns(now: Results) -> Iterator[tuple[str, str, list[Any]]]:
    """Each one's title, unit and values. Where titles clash, the user's stay as they are."""
    rows, taken = now.rows, {*now.conditions, *now.columns}
    for name in now.conditions:
        yield name, now.unit(name), [row.conditions.get(name, math.nan) for row in rows]
    yield _unused("n", taken, "_readings"), "", [row.n for row in rows]
    for text in now.columns:
        found, unit = [row.estimates.get(text) for row in rows], now.unit(text)
        titles = _unused(text, now.conditions, "_value"), _unused(f"{text}_sd", taken, "_")
        yield titles[0], unit, [one.value if one else math.nan for one in found]
        yield titles[1], unit, [one.sd if one else math.nan for one in found]
    yield _unused("finding", taken, "_"), "", [row.finding for row in rows]


def _unused(title: str, taken: Any, suffix: str) -> str:
    while title in taken:
        title += suffix
    return title


def joint_estimates(now: Results) -> dict[str, Estimate]:
    """With any formula in them that is a goal."""
    found = dict(now.estimates)
    for text in now.outline.goal or ():
        if is_joint(text, now.links):
            with suppress(RuntimeError, ValueError):
                found[Quantity(text).subject] = now.derive(Quantity(text).subject)
    return found


def summary(now: Results) -> Summary:
    estimates = [(x, natural_estimate(y, now.unit(x), x)) for x, y in joint_estimates(now).items()]
    notes = [*(one.message for one in now.diagnostics), now.caveat, *_plan(now)]
    notes.append(f"Kept in {now.folder}." if now.folder else "Not being saved.")
    return Summary(f"SampleSeries: {_counts(now)}", estimates, list(filter(None, notes)), [])


def _counts(now: Results) -> str:
    readings = sum(one.analysis.count for one in now.samples.values())
    return f"{counted(len(now.names), 'sample')}, {counted(readings, 'measurement')}"


def _plan(now: Results) -> Iterator[str]:
    outline = now.outline
    if outline.goal:
        yield f"Goal: {', '.join(outline.goal)}."
    if outline.change_cost:
        changes = counted(max(len(now.visits) - 1, 0), "change")
        yield f"{changes} of sample, at {outline.change_cost:g} each."
    if outline.budget is not None:
        yield f"Budget: {now.remaining:.6g} of {outline.budget:g} left."


def report(now: Results) -> str:
    from ..reports.figures import HALF, WHOLE, figure_html, row
    from ..reports.markup import document, element, folded, header, interval_text, table

    title = f"{now.folder.name if now.folder else 'A series of samples'}"
    title += " (simulated)" * now.simulated
    joint = [
        [x, natural_estimate(y, now.unit(x), x), interval_text(y, now.unit(x), x)]
        for x, y in joint_estimates(now).items()
    ]
    messages = [one.message for one in now.diagnostics]
    messages += [f"{one.name}: {message}" for one in now.rows for message in one.messages]
    items = "".join(element("li", message) for message in messages)
    units = {text: now.unit(text) for text in now.quantities}
    samples = [
        [one.name, *map(one.conditions.get, now.conditions), one.n]
        + [(y := one.estimates.get(x)) and natural_estimate(y, units[x], x) for x in units]
        + [one.finding]
        for one in now.rows
    ]
    conditions = [axis_label(name, now.unit(name)) for name in now.conditions]
    charts = [chart(now, text, None) for text in now.quantities[:_MOST_FIGURES]]
    readings = [
        [name, one.setup.words.reading(x.t, x.s, x.sigma, x.beyond), x.excluded, x.time]
        for name, one in now.samples.items()
        for x in one.measurements
    ]
    return document(
        title,
        [
            header(title, _counts(now)),
            element("h2", "Joint result") if joint else "",
            element("p", now.caveat, "distrust") if now.caveat else "",
            table(["Parameter", "Posterior median ± sd", "95% interval"], joint) if joint else "",
            element("h2", "Findings"),
            f'<ul class="findings">{items}</ul>' if items else element("p", "None."),
            element("h2", "Samples"),
            table(["Sample", *conditions, "n", *units, "Finding"], samples),
            element("p", "Each estimate uses all samples, through the laws.") if joint else "",
            *(figure_html(one, WHOLE) for one in charts[:1]),
            row("two", (figure_html(one, HALF) for one in charts[1:])),
            element("h2", "Assumptions"),
            *(element("p", text) for text in (*_assumptions(now), *_plan(now))),
            folded("Measurements", ["Sample", "Reading", "excluded", "time (UTC)"], readings),
            element("footer", f"maxent-widgets {__version__}"),
        ],
    )


def _assumptions(now: Results) -> Iterator[str]:
    groups: dict[str, list[str]] = {}
    for name, one in now.samples.items():
        models = ", ".join(model.name for model in one.setup.models)
        groups.setdefault(f"{models}. {one.assumptions_text}", []).append(name)
    for text, names in groups.items():
        yield f"{'Every sample' if len(groups) == 1 else ', '.join(names)}: {text}"
    for k, law in enumerate(now.pool.laws):
        link = law.link
        priors = [f"{x} is {prior_text(prior)}" for x, prior in law.prior.distributions.items()]
        text = f"{link.quantity} follows {link.model.name}, in {' and '.join(link.conditions)}."
        text = f"{link.quantity} is shared." if link.is_shared else text
        text += f" Its priors: {'; '.join(priors)}." * bool(priors)
        yield text + bool(chance := now.pool.joint.scattering[k]) * (
            f" The error bars allow for a {'relative ' * law.is_log}scatter of the samples about "
            f"it{', with half of the prior on there being none' * (chance < 1)}."
        )
