"""The boxes in which a setting and a reading are typed, wherever that is done."""

import numpy as np

from ...experiment.beyond import as_given
from ...experiment.measurements import Measurement, stored_sides
from ...experiment.snapshot import Snapshot
from ...formatting import SIGNS, axis_label, full_text
from ...models.layout import Layout, Setting, Value
from ...tables.numbers import split_limit
from ..inputs import Entry, number
from ..layout import show, styled
from ..outbox import Texts
from ..units import box_text, shown_setting


class Boxes:
    """Values are read from `texts`, taken when the user acted: the boxes may have moved on."""

    entries: list[Entry]

    def texts(self) -> Texts:
        return {entry: entry.value for entry in self.entries}

    def is_blank(self, texts: Texts) -> bool:
        return not any(texts[entry].strip() for entry in self.entries)

    def typed(self) -> str:
        return " ".join(filter(None, (entry.value.strip() for entry in self.entries)))

    def restore(self, texts: Texts) -> None:
        for entry in self.entries:
            entry.value = texts[entry]

    def clear(self) -> None:
        for entry in self.entries:
            entry.value = ""

    def enable(self, enabled: bool) -> None:
        for entry in self.entries:
            entry.disabled = not enabled


class SettingBoxes(Boxes):
    """One for each setting, in the model's order."""

    def __init__(self, layout: Layout, hint: str = "") -> None:
        self._layout = layout
        self.entries = [Entry(name, hint=hint) for name in layout.settings]

    def announce(self, snapshot: Snapshot) -> None:
        for box, labels in zip(self.entries, setting_labels(snapshot), strict=True):
            box.description = axis_label(*labels)

    def fill(self, t: Setting) -> None:
        for box, value in zip(self.entries, self._layout.each(t, "t"), strict=True):
            box.value = full_text(value)

    def fill_briefly(self, t: Setting, snapshot: Snapshot) -> None:
        values, axes = self._layout.each(t, "t"), snapshot.analysis.setup.axes
        for box, value, axis in zip(self.entries, values, axes, strict=True):
            box.value = box_text(value, axis.span)

    def read(self, texts: Texts, snapshot: Snapshot) -> Setting:
        pairs = zip(self.entries, setting_labels(snapshot), strict=True)
        return self._layout.joined([number(texts[box], *labels) for box, labels in pairs])


class ReadingBoxes(Boxes):
    """The reading's channels, and then their standard errors where the readings can have them."""

    def __init__(self, layout: Layout, error_hint: str = "") -> None:
        self._layout, self._channels = layout, layout.channels
        self.values = [styled(Entry(name), "value") for name in self._channels or ["reading"]]
        self.errors = [
            styled(Entry(f"± {name}", hint=error_hint, size="short"), "sigma")
            for name in self._channels or ["error"]
        ]
        for box in self.values:
            box.tooltip = "A number, or a limit that the value lies beyond, such as >7 or <0.02"
        for box in self.errors:
            box.tooltip = "The reading's standard error. Give one for every reading, or none"
        self.entries = [*self.values, *self.errors]

    def announce(self, snapshot: Snapshot) -> None:
        labels = snapshot.labels
        names = self._channels or ["reading" if labels.s_label == "s" else labels.s_label]
        for box, error, name in zip(self.values, self.errors, names, strict=True):
            box.description = axis_label(name, labels.s_unit)
            show(error, _takes_error(snapshot))

    def fill(self, row: Measurement) -> None:
        for place, (box, error) in enumerate(zip(self.values, self.errors, strict=True)):
            s, sigma, side = (
                x and np.ravel(x)[place].item() for x in (row.s, row.sigma, row.beyond)
            )
            box.value = SIGNS[side or 0] + box_text(s)
            error.value = "" if sigma is None else box_text(sigma)

    def read(self, texts: Texts, snapshot: Snapshot) -> tuple[Value, Value]:
        sides, texts = [], dict(texts)
        for box in self.values:
            side, texts[box] = split_limit(texts[box].strip())
            sides.append(side)

        def numbers(boxes: list[Entry], what: str) -> Value:
            names = [f"{what} of {name}" for name in self._channels] or [what]
            pairs, unit = zip(boxes, names, strict=True), snapshot.labels.s_unit
            values = tuple(number(texts[box], name, unit) for box, name in pairs)
            return values if self._channels else values[0]

        s, given = numbers(self.values, "the reading"), (texts[box].strip() for box in self.errors)
        s = as_given(self._layout, s, stored_sides(sides if self._channels else sides[0]))
        return s, numbers(self.errors, "the standard error") if any(given) else None


def setting_labels(snapshot: Snapshot) -> list[tuple[str, str]]:
    """The label and the unit of each setting."""
    each = (snapshot.layout.each(texts, "labels") for texts in snapshot.labels[:2])
    return list(zip(*each, strict=True))


def as_shown(t: Setting, snapshot: Snapshot) -> Setting:
    """The reachable setting that has only the digits which the screen gives."""
    settings = snapshot.state.settings
    trios = zip(snapshot.layout.each(t, "t"), settings.domains, settings.starts, strict=True)
    shown = [domain.nearest(shown_setting(x, hi - lo)) for x, domain, (lo, hi) in trios]
    return snapshot.layout.joined(shown)


def _takes_error(snapshot: Snapshot) -> bool:
    if snapshot.measurements:
        return snapshot.measurements.have_errors
    return not (snapshot.has_instrument or snapshot.setup.law.counts)
