"""How the results stand, with the goal first: what a headline, a table or a report lists."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ..inference.analysis import Analysis
from ..inference.results.answers import chances
from ..inference.results.estimates import Estimate
from ..inference.results.quantity import Quantity, quantities
from .findings.finding import Finding, mark


def listed(
    analysis: Analysis, goal: object, findings: Iterable[Finding]
) -> Iterator[tuple[str, Estimate, str]]:
    """Each estimate with its name and what must be said beside it."""
    first, model = {}, analysis.fitted_model
    for quantity in quantities(goal):
        with suppress(ValueError):  # `said` tells of it
            first[model.canonical(quantity.subject)] = analysis.estimates.of(quantity.subject)
    for name, estimate in (first | dict(analysis.estimates)).items():
        yield name, estimate, _note(analysis, name, estimate, findings)


def said(
    analysis: Analysis, goal: object, findings: Iterable[Finding], numbers: bool = False
) -> Iterator[str]:
    """The goal's answer, and why a part of it has no value. With `numbers`, its estimates too."""
    for quantity in quantities(goal):
        text = quantity.text
        try:
            if quantity.is_question:
                yield f"{text}: {chances(analysis, text).text()}"
                continue
            estimate = analysis.estimates.of(text)
        except ValueError as error:
            yield f"{text} has no estimate yet" + f". {str(error).rstrip('.')}" * (not numbers)
            continue
        if numbers:
            number = analysis.setup.words.estimate(analysis.fitted_model, text, estimate)
            note = _note(analysis, text, estimate, findings)
            yield f"{text} = {number}" + f" [{note}]" * bool(note)


def _note(analysis: Analysis, text: str, estimate: Estimate, findings: Iterable[Finding]) -> str:
    """A formula shares the doubts about its parameters, and a crossing those about any."""
    quantity, model = Quantity(text), analysis.fitted_model
    if model.canonical(text) in analysis.estimates.named:
        return mark(model.canonical(text), estimate, findings)
    names = model.parameter_names if quantity.words else map(model.canonical, quantity.names)
    shared = (f"{x}: {one.marks[x]}" for x in names for one in findings if x in one.marks)
    return "; ".join(filter(None, (estimate.note, next(shared, ""))))
