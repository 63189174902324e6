"""The form that describes a new experiment."""

import asyncio
from collections.abc import Callable
from html import escape

from ...experiment.intake import Columns
from ...tables.reader import Table
from .. import light
from ..controls.assumptions import MEMORIES, NOISES, WANDERS
from ..inputs import Button, offer, running_loop, switch
from ..layout import group, hint, row, section, show, styled
from ..live.notice import explain
from ..panel import Panel
from .answers import Draft
from .fields import Answers, Fields
from .memory import Memory
from .model_part import ModelPart
from .plan_part import PlanPart
from .reach import reach_section, show_usual_limits
from .recipe import Recipe
from .source_part import SourcePart

_HEADING = "<b>New run</b> Choose the shape of your signal and type a range. The rest is optional."
_PAUSE_SECONDS = 0.2  # in the typing, after which the form is checked
_RANGE_HINTS = "A guess of where the signal changes", "When samples can be taken"
_NOISES = {"unknown": "", "known": "of known size", "formula": "given by a formula"} | NOISES


class Form(Panel):
    """`begin(answers, recipe, data)` starts the run. What it raises is shown beside Start.

    `memory.box` belongs on the page also while the form is not. It keeps the answers under `key`.
    """

    def __init__(
        self, begin: Callable[[Answers, Recipe, Columns | None], object], key: str
    ) -> None:
        self._begin, self.memory = begin, Memory(key, self._recall)
        self._failure: tuple[Answers, str] = ({}, "")  # of the last Start, and why
        self._due: asyncio.TimerHandle | None = None
        self._quiet = True
        fields = self._fields = Fields(self._changed)
        entry, fault = fields.entry, fields.fault
        self._model, self._source = ModelPart(fields, self), SourcePart(fields, self._changed)
        setting, reading = fields.naming("t"), fields.naming("s")
        self._plan = PlanPart(fields)
        self._button = Button("Start", self._start, "Begin the run; every step is saved")
        styled(self._button, "start", "go").button_style = "primary"
        self._status, self._range_hint = hint(), hint()
        ends = styled(group(entry("lo", "from", "0"), entry("hi", "to", "needed")), "range")
        noise = fields.chooser("noise", "is", _NOISES)
        formula = entry("noise formula", "sd =", "sigma*sqrt(s^2 + 0.01)", "long")
        formula.tooltip = "In the noise-free signal s and the setting. A factor sigma is estimated"
        memories = (fields.add(key, switch(x.lower(), why)) for key, (x, why) in MEMORIES.items())
        track = fields.chooser("track", "what wanders", {"": "nothing"})
        track.tooltip = WANDERS[1]
        questions = [
            section("Setting", *setting, hint("What you choose, such as a delay")),
            section("Reading", *reading, hint("What you measure there")),
            section("Range", ends, self._range_hint),
            fault("range"),
            *self._plan.questions,
            self._model.parameters,
            reach_section(fields),
            fault("reach"),
            section(
                "Noise", noise, entry("sigma", "± "), formula, entry("shots", "shots", size="short")
            ),
            fault("noise"),
            section("Allow for", *memories, track),
            *self._source.rows,
        ]
        columns = light.Box([styled(light.VBox(questions), "stack"), self._model.preview])
        last = section(
            "Sample",
            styled(entry("sample", "name", size="long"), "sample"),
            self._button,
            self._status,
        )
        heading = styled(light.HTML(_HEADING), "intro")
        rows = [heading, *self._model.choice, styled(columns, "columns")]
        rows += [
            styled(light.VBox([self._plan.box, fault("start"), row(last)]), "last"),
            fields.outbox,
        ]
        super().__init__(rows, "form")
        styled(self, "onward")
        self._quiet = False
        self._check()

    def suggest_name(self, name: str) -> None:
        self._fields["sample"].placeholder = name

    def close(self) -> None:
        self._quiet = True
        super().close()

    def _recall(self, answers: Answers) -> None:
        for _ in range(3):  # a formula brings the choice of its setting, and that the parameters
            self._fields.fill(answers)
            self._check()

    def _changed(self) -> None:
        if self._quiet:
            return
        if self._due is not None:
            self._due.cancel()
        if loop := running_loop():
            self._due = loop.call_later(_PAUSE_SECONDS, self._paused)
        else:
            self._paused()

    def _paused(self) -> None:
        if not self._quiet:
            self.memory.keep(self._source.typed(self._fields.answers()))
            self._check()

    def _check(self) -> tuple[Recipe, Table | None] | None:
        """Bring the form in line with its answers. Returns them if a run can start."""
        if self._quiet:
            return None
        self._quiet = True  # what is set here is no news
        try:
            self._source.follow_unit()
            return self._show(self._fields.answers())
        except Exception as error:  # it would be lost in a callback
            self._fields.show_faults({"start": explain(error)})
            self._button.disabled = True
            return None
        finally:
            self._quiet = False

    def _show(self, answers: Answers) -> tuple[Recipe, Table | None] | None:
        fields, table = self._fields, self._source.table(answers)
        draft = Draft(answers, None if table is None else (table.t.min(), table.t.max()))
        self._plan.show(
            draft, answers, None if self._source.is_waiting else draft.recipe, _columns(table)
        )
        self._model.show(draft, answers, table, self._plan.settings)
        self._range_hint.value = _RANGE_HINTS["forward" in answers]
        self._source.show(draft, answers)
        failed, why = self._failure
        fields.show_faults(draft.faults | {"start": why * (failed == answers)})
        show(fields["sigma"], answers["noise"] == "known")
        show(fields["noise formula"], answers["noise"] == "formula")
        show(fields["shots"], answers["noise"] == "binomial")
        for key in ("slow_noise", "jitter"):
            show(fields[key], answers["noise"] not in ("poisson", "binomial"))
        if draft.parameters:  # the choice outlasts a half-typed formula
            tracks = [("nothing", ""), *((name, name) for name in draft.parameters)]
            offer(fields["track"], tracks, draft.memory.get("track", ""))
        show_usual_limits(fields, draft.limits)
        missing = ["the table"] * self._source.is_waiting + draft.missing
        status = f"Still needed: {', '.join(missing)}." if missing else ""
        if fault := next(iter(draft.faults.values()), ""):  # its own place may be out of sight
            status = f"{status} Mend what is marked above: {fault.splitlines()[0]}".lstrip()
        self._status.value = escape(status)
        recipe = self._plan.recipe
        self._button.disabled = recipe is None
        return None if recipe is None else (recipe, table)

    def _start(self) -> None:
        if not (checked := self._check()):
            return
        recipe, table = checked
        answers = self._fields.answers()
        try:
            self._begin(answers, recipe, _columns(table))
        except Exception as error:
            self._failure = answers, f"The run was not started. {explain(error)}"
            self._check()
            return
        # These belonged to one sample, and the form now waits for the next.
        self._failure, self._fields["sample"].value = ({}, ""), ""
        self._plan.draw_seed()
        if table is not None:
            self._source.drop_table()


def _columns(table: Table | None) -> Columns | None:
    if table is None or table.s is None:
        return None
    return table.t, table.s, table.sigma, table.beyond
