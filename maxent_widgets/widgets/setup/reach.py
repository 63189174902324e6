"""The boxes that say which settings the apparatus can reach, and the domain that they make."""

import math
import re
from dataclasses import replace
from html import escape

import ipywidgets as w

from ...design.domain import Domain
from ...formatting import exact_text
from .. import light
from ..inputs import number, optional_number, switch
from ..layout import group, section, show, styled
from ..units import conversion
from .fields import Answers, Fields

Ends = tuple[float, float]

_NO_LIMIT = ("inf", "∞", "none", "no limit")
_SEPARATOR = re.compile(r"\s*;\s*|,\s+|\s+(?=[-+.\d])")
_DIGITS = re.compile(r"^[-+−\d.,]*(?:[eE][-+]?\d+)?\s*")
_LEADING_ZERO = re.compile(r",0\d")


def reach_section(fields: Fields, suffix: str = "") -> w.HBox:
    """The `suffix` of the keys tells one of several settings from the others."""
    limits = group(fields.entry(f"least{suffix}", "from"), fields.entry(f"most{suffix}", "to"))
    step = fields.entry(f"step{suffix}", "in steps of", "any", "short")
    return section(
        "Reachable", limits, step, fields.entry(f"values{suffix}", "or only", "a list", "medium")
    )


def forward_boxes(fields: Fields, suffix: str = "") -> tuple[w.Widget, ...]:
    forward = switch("time only goes forward", "As on a cooling curve, a reaction or a titration")
    gap = fields.entry(f"gap{suffix}", "with samples at least", "0", "short")
    words = light.HTML("apart")
    apart = group(styled(gap, "gap"), words)
    fields[f"t_unit{suffix}"].observe(
        lambda unit: setattr(words, "value", f"{escape(unit['new'])} apart"), "value"
    )
    show(apart, False)
    forward.observe(lambda change: show(apart, change["new"]), "value")
    return fields.add(f"forward{suffix}", styled(forward, "forward")), apart


def show_usual_limits(fields: Fields, limits: Ends, suffix: str = "") -> None:
    for key, end in zip(("least", "most"), limits, strict=True):
        fields[key + suffix].placeholder = exact_text(end) if math.isfinite(end) else "no limit"


def typed_domain(answers: Answers, unit: str, usual: Ends, suffix: str = "") -> Domain:
    """`usual` stands for a limit whose box is empty."""
    domain = _reachable(answers, unit, usual, suffix)
    if not answers.get(f"forward{suffix}"):
        return domain
    gap = optional_number(answers.get(f"gap{suffix}", ""), "the time between samples", unit)
    return replace(domain, forward=True, gap=gap or 0.0)


def _reachable(answers: Answers, unit: str, usual: Ends, suffix: str) -> Domain:
    least, most, step, listed = (
        answers.get(key + suffix, "").strip() for key in ("least", "most", "step", "values")
    )
    if listed and (least or most or step):
        raise ValueError("Give either limits and a step, or a list of settings.")
    if listed:
        return Domain(values=_listed(listed.rstrip(";, "), unit))

    def limit(text: str, default: float, no_limit: float) -> float:
        if text.lower().lstrip("+-−") in _NO_LIMIT:
            return no_limit
        return number(text, "the limits", unit) if text else default

    lo, hi = limit(least, usual[0], -math.inf), limit(most, usual[1], math.inf)
    return Domain(lo, hi, optional_number(step, "the step", unit))


def require_held(domain: Domain, ends: Ends, what: str) -> None:
    lo, hi = ends
    if domain.values is None and not domain.lo <= lo <= hi <= domain.hi:
        raise ValueError(f"The limits must hold {what}, from {lo:g} to {hi:g}.")
    if not (domain.lo < hi and lo < domain.hi):
        raise ValueError(f"None of these settings is in the range, from {lo:g} to {hi:g}.")


def _listed(text: str, unit: str) -> list[float]:
    """A bare comma is a decimal mark in "0,5; 1", and separates in "1,2,5,10"."""
    texts = _SEPARATOR.split(text)
    by_bare_commas = len(texts) == 1
    texts = text.split(",") if by_bare_commas else texts
    if (by_bare_commas and _LEADING_ZERO.search(text)) or any(x.count(",") > 1 for x in texts):
        raise _unclear_commas()
    values = [number(one, "the list", unit) for one in texts]
    rising = sorted(set(values))
    if by_bare_commas and values not in (rising, rising[::-1]):
        raise _unclear_commas()
    # Does the unit in "1, 2, 5 mM" belong to all?
    *others, last = (_DIGITS.sub("", one) for one in texts)
    if others and last and not any(others) and conversion(last, unit) != 1:
        raise ValueError(f"Are all of these in {last}? Give each its unit, or none.")
    return values


def _unclear_commas() -> ValueError:
    return ValueError(
        "It is not clear which commas are decimal marks. Separate the settings with semicolons, "
        "as in 0,5; 1; 2."
    )
