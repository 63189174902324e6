"""A stand-in for the user, who finds widgets by their labels and classes."""

import asyncio
import base64
import html
import re
import threading
import time
from datetime import datetime, timezone

import bqplot
import ipywidgets as w
import numpy as np
import pytest

from maxent_widgets import Dashboard, SequentialExperiment, Simulator, models


def is_half_drawn():
    """While an instrument measures, there may be no end to the drawing."""
    names = {thread.name for thread in threading.enumerate()}
    return "maxent-draw" in names and "maxent-bench" not in names


class Screen:
    def __init__(self, root):
        self.root = root

    def all(self, kind=w.Widget):
        found, waiting = [], [self.root]
        while waiting:
            widget = waiting.pop(0)
            if widget.layout.display != "none" or "maxent-drawer" in widget._dom_classes:
                found += [widget] * isinstance(widget, kind)
                waiting[:0] = getattr(widget, "children", ())
        return found

    def part(self, name):
        return Screen(next(x for x in self.all() if f"maxent-{name}" in x._dom_classes))

    def labelled(self, label):
        return next(x for x in self.all() if getattr(x, "description", None) == label)

    def enabled(self):
        buttons = self.part("buttons").all(w.Button)
        return {button.description for button in buttons if not button.disabled}

    def press(self, *labels):
        for label in labels:
            assert not self.labelled(label).disabled, f"{label} is disabled"
            self.labelled(label).click()

    def type(self, name, text):
        self.part(name).root.value = text

    def enter(self, box, text=None):
        """Press Enter in a box, given by its class or itself, after typing `text` there."""
        box = self.part(box).root if isinstance(box, str) else box
        box.value = box.value if text is None else text
        box._handle_custom_msg({"event": "submit"}, [])

    def choose(self, label, option):
        self.labelled(label).label = option

    def tab(self, title):
        (tabs,) = self.all(w.Tab)
        tabs.selected_index = tabs.titles.index(title)
        return Screen(tabs.children[tabs.selected_index])

    def markup(self):
        return " ".join(x.value for x in self.all(w.HTML) if not x.value.startswith("<style "))

    def text(self, name=None):
        markup = (self.part(name) if name else self).markup()
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())

    @property
    def figure(self):
        return self.all(bqplot.Figure)[0]

    def series(self, label):
        """The x and y that the browser is sent for the series with this label in the legend."""
        layers = next(x.layers for x in self.all() if hasattr(x, "layers"))
        marks = [mark for layer in layers if layer.label == label for mark in layer.marks]
        x, y = (np.concatenate([getattr(mark, key) for mark in marks]) for key in "xy")
        return x[~np.isnan(y)], y[~np.isnan(y)]

    def click_plot(self, x, y):
        catcher = self.figure.marks[0]
        with catcher.hold_trait_notifications():
            catcher.x, catcher.y = [x], [y]

    def upload(self, name, content):
        file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
        self.all(w.FileUpload)[0].value = [file | {"last_modified": datetime.now(timezone.utc)}]

    def download(self, name):
        link = re.search(f'download="{name}" href="[^,]*,([^"]*)"', self.markup())
        return link and base64.b64decode(link[1])

    async def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.text()
            await asyncio.sleep(0.01)
        deadline = time.monotonic() + 1.5  # a test may be holding the drawing up
        while is_half_drawn() and time.monotonic() < deadline:
            await asyncio.sleep(0.01)


@pytest.fixture
def show():
    """Open a view, by default the dashboard, and close it after the test."""
    opened = []

    def show(subject, view=Dashboard):
        opened.append(subject if isinstance(subject, w.Widget) else view(subject))
        return Screen(opened[-1])

    yield show
    for widget in opened:
        widget.close()


@pytest.fixture
def decay():
    """An experiment on a simulated decay, after `count` measurements."""

    def decay(count=0, **options):
        model = models.Exponential()
        sample = Simulator(model, {"A": 1, "rate": 1}, sigma=0.02, seed=1)
        defaults = {"start": (0, 2), "instrument": sample, "seed": 1}
        experiment = SequentialExperiment(model, **defaults | options)
        for _ in range(count):
            experiment.record(sample(experiment.accept().t))
        return experiment

    return decay
