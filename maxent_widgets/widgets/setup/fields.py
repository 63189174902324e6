"""The form's inputs by key, so that all its answers are one dict of texts."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import ipywidgets as w
from traitlets import TraitError

from .. import light
from ..inputs import Entry, chooser, offer
from ..layout import styled
from ..live.notice import Notice
from ..outbox import Outbox, Texts

Answers = Mapping[str, str]


class Fields:
    """`changed()` follows every keystroke and choice."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._inputs: dict[str, w.ValueWidget] = {}
        self._faults: dict[str, w.HTML] = {}
        self._posted: Texts = {}
        self.outbox = Outbox(self._receive)

    def __getitem__(self, key: str) -> w.ValueWidget:
        return self._inputs[key]

    @property
    def keys(self) -> list[str]:
        return list(self._inputs)

    def add(self, key: str, widget: w.ValueWidget) -> w.ValueWidget:
        self._inputs[key] = widget
        widget.observe(self._edited, "value")
        return widget

    def entry(self, key: str, label: str, hint: str = "", size: str = "number") -> Entry:
        box = Entry(label, hint=hint, size=size)
        box.continuous_update = True  # so that Start is enabled by the time that it is wanted
        self.outbox.add(box)
        self.add(key, box)
        return box

    def naming(self, key: str, suffix: str = "") -> tuple[Entry, Entry]:
        """The boxes for the name and the unit of "t" or "s"."""
        name = styled(self.entry(f"{key}_label{suffix}", "name", key, "medium"), f"{key}-label")
        return name, styled(self.entry(f"{key}_unit{suffix}", "unit"), f"{key}-unit")

    def chooser(self, key: str, label: str, options: Mapping[str, str]) -> w.Dropdown:
        """`options` gives the text to show for each answer. The first is the default."""
        box = chooser(label)
        offer(box, [(text, answer) for answer, text in options.items()], next(iter(options), None))
        return self.add(key, box)

    def fault(self, part: str) -> w.HTML:
        """The place for what is wrong with a part of the form."""
        self._faults[part] = styled(light.HTML(), "notice", "fault")
        return self._faults[part]

    def show_faults(self, faults: Mapping[str, str]) -> None:
        for part, place in self._faults.items():
            place.value = Notice(faults.get(part, "")).html()

    def answers(self) -> dict[str, str]:
        """A click can overtake the last keystroke, but not the post that comes with it."""
        texts = {key: self._posted.get(box, box.value) for key, box in self._inputs.items()}
        return {key: "yes" if text is True else text for key, text in texts.items() if text}

    def fill(self, answers: Answers) -> None:
        """Answers that no input takes are passed over."""
        for key, text in answers.items():
            with suppress(KeyError, TraitError):
                box = self._inputs[key]
                box.value = bool(text) if isinstance(box, w.Checkbox) else text

    def _edited(self, _: object) -> None:
        self._posted = {}
        self._changed()

    def _receive(self, cause: str, texts: Texts) -> None:
        self._posted = texts
