"""The form that mends the set-up of a run under way."""

from collections.abc import Callable

from ...experiment.plans import most_readings
from ...formatting import full_text
from ..inputs import Button, count
from ..layout import group, hint, section, styled
from ..live.notice import explain
from ..panel import Panel
from .aims import listed_goal
from .fields import Fields
from .open_run import Change, OpenRun
from .plan_part import samples_box
from .reach import forward_boxes, reach_section, require_held, show_usual_limits, typed_domain
from .visa_part import VisaPart


class Mending(Panel):
    """`finish(change)` carries it out, and gets None from Cancel. What it raises is shown."""

    def __init__(self, run: OpenRun, name: str, finish: Callable[[Change | None], object]) -> None:
        self._run, self._name, self._finish = run, name, finish
        fields = self._fields = Fields(lambda: None)
        self._visa_keys: list[str] = []
        snapshot = run.experiment.snapshot()
        layout, labels = snapshot.layout, snapshot.labels
        texts = {"sample": name, "s_label": labels.s_label, "s_unit": labels.s_unit}
        rows = [section("Sample", fields.entry("sample", "name", size="long"))]
        for i, domain in enumerate(snapshot.state.settings.domains):
            rows += [
                section("Setting", *fields.naming("t", f" {i}"), *forward_boxes(fields, f" {i}")),
                reach_section(fields, f" {i}"),
            ]
            show_usual_limits(fields, (domain.lo, domain.hi), f" {i}")
            texts |= {
                f"t_label {i}": layout.each(labels.t_label, "labels")[i],
                f"t_unit {i}": layout.each(labels.t_unit, "labels")[i],
                f"step {i}": full_text(domain.step) if domain.step else "",
                f"forward {i}": "yes" * domain.forward,
                f"gap {i}": full_text(domain.gap) if domain.gap else "",
                f"values {i}": "; ".join(map(full_text, domain.values or ())),
            }
        goal = fields.entry("goal", "I want to know", "every parameter", "wide")
        goal.tooltip = "Such as tau, crossing(40) or tau > 20. Separate several with semicolons"
        rows += [
            section("Reading", *fields.naming("s")),
            section("Plan", samples_box(fields, "in all"), goal),
        ]
        aimed = [snapshot.goal] if isinstance(snapshot.goal, str) else snapshot.goal or ()
        texts |= {"goal": "; ".join(aimed), "samples": str(most_readings(snapshot) or "")}
        if (answers := run.answers or {}).get("source") == "visa":
            visa = VisaPart(fields)
            self._visa_keys = visa.keys
            rows.append(section("Instrument", visa.box))
            texts = {**answers, **texts}
        apply = styled(Button("Apply", self._apply, "The readings stay"), "go")
        apply.button_style = "primary"
        buttons = group(apply, Button("Cancel", lambda: finish(None), "Change nothing"))
        remark = hint("A unit is only renamed: the stored numbers are not converted.")
        rows += [fields.fault("apply"), section("", buttons, remark), fields.outbox]
        fields.fill(texts)
        super().__init__(rows, "mending")
        styled(self, "form", "onward")

    def _apply(self) -> None:
        try:
            self._finish(self._change())
        except Exception as error:
            self._fields.show_faults({"apply": explain(error)})

    def _change(self) -> Change:
        answers, snapshot = self._fields.answers(), self._run.experiment.snapshot()
        layout, settings = snapshot.layout, snapshot.state.settings

        def text(key: str, default: str = "") -> str:
            return answers.get(key, "").strip() or default

        names, units, domains = [], [], []
        for i, (old, start) in enumerate(zip(settings.domains, settings.starts, strict=True)):
            names.append(text(f"t_label {i}", layout.settings[i]))
            units.append(text(f"t_unit {i}"))
            domains.append(typed_domain(answers, units[i], (old.lo, old.hi), f" {i}"))
            used = [*start, *(layout.each(row.t, "t")[i] for row in snapshot.measurements)]
            ends = max(min(used), old.lo), min(max(used), old.hi)
            require_held(domains[i], ends, "the range and every reading")
        labels = layout.joined(names), layout.joined(units), text("s_label", "s"), text("s_unit")
        name, visa = text("sample", self._name), {key: text(key) for key in self._visa_keys}
        samples = count(text("samples"), "the number of samples") if text("samples") else None
        return Change(
            name, labels, layout.joined(domains), visa, listed_goal(text("goal")), samples
        )
