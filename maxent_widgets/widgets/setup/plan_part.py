"""The part of the form for few readings: how many, what for, and the plan that follows."""

import math
import secrets
from dataclasses import replace
from html import escape
from typing import NamedTuple

import ipywidgets as w
import numpy as np

from ...design.query import NoQueryLeft, Query
from ...experiment import plans
from ...experiment.intake import Columns
from ...experiment.snapshot import Snapshot
from ...formatting import axis_label, counted, exact_text, natural_unit, with_unit
from ...inference.results.quantity import Quantity
from .. import light
from ..inputs import offer
from ..layout import group, section, show, styled
from ..paper import print_plan_button
from .answers import Draft
from .fields import Answers, Fields
from .reach import forward_boxes
from .recipe import Recipe

_HINTS = {"quantity": "such as signal(60) or area(0, 90)", "question": "such as signal(60) < 45"}


class _Outlook(NamedTuple):
    now: Snapshot
    queries: list[Query]
    text: str
    errors: str  # to expect, or why they are not known


def samples_box(fields: Fields, ending: str = "") -> w.HBox:
    box = styled(fields.entry("samples", "I can take", "any", "short"), "budget")
    return group(box, light.HTML(f"samples {ending}"))


class PlanPart:
    """`recipe` has the seed that the plan was made with, so the run begins as it was printed."""

    def __init__(self, fields: Fields) -> None:
        forward, samples = forward_boxes(fields), samples_box(fields)
        self._aim = styled(fields.chooser("aim", "I want to know", {}), "aim")
        self._typed = {"level": fields.entry("level", "of", "needed", "short")}
        self._typed |= {key: fields.entry(key, "namely", x, "wide") for key, x in _HINTS.items()}
        aim = styled(group(self._aim, *self._typed.values()), "aiming")
        self.questions = [
            section("Aim", *forward, samples, aim),
            *map(fields.fault, ("samples", "aim")),
        ]
        self._seed = fields.add("seed", light.Text())
        self._text, self._print = styled(light.HTML(), "outlook"), styled(light.HTML(), "printing")
        self.box = section("Plan", self._text, self._print, self._seed)
        show(self._seed, False)
        self.recipe: Recipe | None = None
        self.settings = np.empty(0)
        self._made: tuple[str, _Outlook] | None = None
        self.draw_seed()

    def draw_seed(self) -> None:
        self._seed.value = str(secrets.randbelow(2**31))

    def show(
        self, draft: Draft, answers: Answers, recipe: Recipe | None, data: Columns | None
    ) -> None:
        if draft.parameters or not self._aim.options:  # the aim outlasts a half-typed formula
            aim = self._aim.value if self._aim.value in draft.aims else ""
            offer(self._aim, [(text, key) for key, text in draft.aims.items()], aim)
        for key, box in self._typed.items():
            show(box, key == self._aim.value)
        self._typed["level"].description = axis_label("of", draft.labels.s_unit)
        seed = {"seed": int(self._seed.value)}
        self.recipe = recipe and replace(recipe, options={**recipe.options, **seed})
        show(self.box, draft.is_planned or self._aim.value)
        if not (self.recipe and draft.is_planned):
            self.settings, self._print.value = np.empty(0), ""
            lack = (
                "once the form is complete"
                if draft.is_planned
                else "once you say how many samples you can take"
            )
            self._text.value = f"It shows here, with the error to expect, {lack}."
            return
        made_of = repr(
            (self.recipe, [None if x is None else np.ravel(x).tolist() for x in data or ()])
        )
        if self._made is None or self._made[0] != made_of:
            self._made = made_of, _outlook(self.recipe.build(data).snapshot(), draft)
        now, queries, text, errors = self._made[1]
        self.settings = np.array([query.t for query in queries], float)
        self._text.value = f"<div>{escape(text)}</div><div>{escape(errors)}</div>"
        name = answers.get("sample", "").strip() or "the next sample"
        known = errors if now.analysis.setup.is_informed or now.analysis.started else ""
        self._print.value = print_plan_button(now, queries, name, known)


def _outlook(now: Snapshot, draft: Draft) -> _Outlook:
    try:
        queries = now.planner.plan()
    except NoQueryLeft:
        queries = []
    if not queries:
        return _Outlook(now, [], "No further sample fits. Widen the range or its limits.", "")
    text = (
        f"{counted(len(queries), 'sample')} at {now.labels.t_label} = {plans.listed(now, queries)}."
    )
    if now.remaining is None:
        text += " Say how many samples you can take, and the plan is made for that number."
    elif len(queries) < now.remaining:
        text += " No more fit into the range."
    else:
        text += " Each reading will improve the rest of the plan."
    if now.domain.forward and now.state.settings.clock_unit is None:
        text += " For a countdown, give the setting a unit of time, such as min."
    if now.setup.memory.track or (now.setup.has_spectrum and not now.analysis.started):
        return _Outlook(now, queries, text, "")
    if not (now.analysis.started or now.analysis.setup.is_informed):
        lacking = [f"a rough range for {', '.join(draft.unranged)}"] * bool(draft.unranged)
        lacking += ["the size of the noise"] * (not now.analysis.setup.law.known)
        return _Outlook(
            now, queries, text, f"To see the error to expect, give {' and '.join(lacking)}."
        )
    errors = [_error_text(now, draft, *one) for one in now.planner.forecast().items()]
    return _Outlook(now, queries, text, f"Expect to know {', '.join(errors)} (one standard error).")


def _error_text(now: Snapshot, draft: Draft, goal: str, sd: float) -> str:
    subject, labels = Quantity(Quantity(goal).subject), now.labels
    name = draft.goal_words or subject.text
    if not math.isfinite(sd):
        return f"little of {name}, which is likely to lie outside the range"
    size, unit = natural_unit(
        sd, subject.unit(now.analysis.fitted_model, labels.t_unit, labels.s_unit), subject.text
    )
    return f"{name} to ± {with_unit(exact_text(float(f'{sd / size:.2g}')), unit)}"
