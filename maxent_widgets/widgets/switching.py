"""What tells the page that a switch of samples is over. page/switching.js waits for it."""

from itertools import count

from ..experiment.sequential import SequentialExperiment
from . import light
from .layout import show, styled
from .live.link import Link


class Arrival:
    """For buttons of the class "switching". Each click on one must end in a call of `done`."""

    def __init__(self) -> None:
        self._turns = count()
        self.box = styled(light.HTML(), "arrival")
        show(self.box, False)

    def done(self, on_screen: SequentialExperiment | None) -> None:
        run = "" if on_screen is None else Link.of(on_screen).key
        self.box.value = f'<i data-turn="{next(self._turns)}" data-run="{run}"></i>'
