"""Going from one run to another, so that no reading is lost or reaches the wrong one."""

from itertools import count

from ..experiment.sequential import SequentialExperiment
from . import light
from .layout import show, styled
from .live.link import Link
from .live.notice import Notice, Question

MEASURING = "The instrument is measuring. Stop the run, or wait for it."


def is_measuring(experiment: SequentialExperiment) -> bool:
    return experiment.snapshot().measuring or Link.of(experiment).run is not None


def is_working(experiment: SequentialExperiment | None) -> bool:
    """Whether its views, if it has any, are at work."""
    link = Link._open.get(id(experiment))
    return link is not None and link.schedule.working


def objection(question: Question, button: str, experiment: SequentialExperiment) -> Notice:
    """Why the run on screen cannot be left just now. Mostly nothing."""
    if is_measuring(experiment):
        return Notice(MEASURING)
    return Notice(question.before(button, Link.of(experiment).unstored()), "warning")


class Arrival:
    """After a click on a button of the class "switching", page/switching.js waits for `done`."""

    def __init__(self) -> None:
        self._turns = count()
        self.box = styled(light.HTML(), "arrival")
        show(self.box, False)

    def done(self, on_screen: SequentialExperiment | None) -> None:
        run = "" if on_screen is None else Link.of(on_screen).key
        self.box.value = f'<i data-turn="{next(self._turns)}" data-run="{run}"></i>'
