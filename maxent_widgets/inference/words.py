"""Settings, readings and estimates in the user's own labels and units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..formatting import SIGNS, Uncertain, exact_text, natural_estimate, setting_text, with_unit
from ..models.base import Separable
from ..models.layout import Layout, Setting, Value
from .results.quantity import Quantity


class Labels(NamedTuple):
    """With several settings, `t_label` and `t_unit` are dicts by name."""

    t_label: Any = "t"
    t_unit: Any = ""
    s_label: str = "s"
    s_unit: str = ""


@dataclass(frozen=True)
class Words:
    labels: Labels
    spans: tuple[float, ...]
    layout: Layout

    def along(self, axis: int) -> "Words":
        """For one of the settings alone."""
        label, unit = (self.layout.each(one, "labels")[axis] for one in self.labels[:2])
        layout = Layout(self.layout.settings[axis : axis + 1], self.layout.channels)
        return Words(self.labels._replace(t_label=label, t_unit=unit), (self.spans[axis],), layout)

    def setting(self, t: Setting) -> str:
        """The text "delay = 1.04 s"."""
        if self.layout.several:
            return ", ".join(
                self.along(i).setting(x) for i, x in enumerate(self.layout.each(t, "t"))
            )
        number = setting_text(t, self.spans[0])
        return f"{self.labels.t_label} = {with_unit(number, self.labels.t_unit)}"

    def stretch(self, lo: float, hi: float, axis: int = 0) -> str:
        (label, unit, *_), span = self.along(axis).labels, self.spans[axis]
        ends = f"from {setting_text(lo, span)} to {setting_text(hi, span)}"
        return f"{label} {with_unit(ends, unit)}"

    def reading(self, t: Setting, s: Value, sigma: Value = None, beyond: Value = None) -> str:
        return f"{self.value(s, sigma, beyond)} at {self.setting(t)}"

    def value(self, s: Value, sigma: Value = None, beyond: Value = None) -> str:
        names, parts = self.layout.channels or (self.labels.s_label,), []
        for i, name in enumerate(names):
            numbers = [exact_text(np.ravel(x)[i].item()) for x in (s, sigma) if x is not None]
            sign = SIGNS[np.ravel(beyond)[i] if beyond else 0] or "="
            parts.append(f"{name} {sign} {with_unit(' ± '.join(numbers), self.labels.s_unit)}")
        return ", ".join(parts)

    def level(self, s: float, digits: int = 4) -> str:
        return with_unit(f"{s:.{digits}g}", self.labels.s_unit)

    def unit(self, model: Separable, name: str) -> str:
        t_unit = "" if self.layout.own.several else self.layout.each(self.labels.t_unit, "unit")[0]
        return Quantity(name).unit(model, t_unit, self.labels.s_unit)

    def estimate(self, model: Separable, name: str, estimate: Uncertain) -> str:
        return natural_estimate(estimate, self.unit(model, name), name)
