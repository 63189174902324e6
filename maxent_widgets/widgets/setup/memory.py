"""The form's answers are kept in the browser's tab, since a reload may bring a new kernel."""

import json
from collections.abc import Callable
from contextlib import suppress
from html import escape
from importlib.resources import files

from .. import light
from ..layout import show, styled
from .fields import Answers


class Memory:
    """`recall(answers)` gets what the tab has kept under `key`, unless there are newer answers."""

    def __init__(self, key: str, recall: Callable[[Answers], object]) -> None:
        self._key, self._recall, self._is_fresh = key, recall, True
        self._script = files(__package__).joinpath("form.js").read_text(encoding="utf-8")
        self._sheet = styled(light.HTML(self._html("")), "sheet")
        recalled = light.Text(description="Kept answers", continuous_update=False)
        styled(recalled, "recalled").observe(self._arrived, "value")
        self.box = light.Box([recalled, self._sheet])
        show(self.box, False)

    def keep(self, answers: Answers) -> None:
        self._is_fresh, self._sheet.value = False, self._html(json.dumps(answers))

    def _html(self, answers: str) -> str:
        data = f'data-key="maxent-form {escape(self._key)}" data-answers="{escape(answers)}"'
        return f'<style {data} onload="{escape(self._script)}"></style>'

    def _arrived(self, change: dict[str, str]) -> None:
        with suppress(ValueError):
            if self._is_fresh and isinstance(answers := json.loads(change["new"]), dict):
                self._recall(answers)
