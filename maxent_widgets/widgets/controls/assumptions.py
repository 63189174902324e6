"""What the analysis takes for granted: the noise, the last digit, and what the apparatus keeps."""

from collections.abc import Callable

from ...experiment.snapshot import Snapshot
from ...formatting import axis_label, exact_text
from ..inputs import Entry, noise_size, optional_number
from ..layout import section, show
from .choices import Choice
from .part import Part

NOISES = {
    "unknown": "of unknown size",
    "robust": "with spikes now and then",
    "proportional": "grows with the signal",
    "poisson": "of counted events",
    "binomial": "of successes among shots",
}
_DRIFTS = {None: "none", "zero": "of the zero", "gain": "of the gain", "both": "of zero and gain"}
MEMORIES = {  # for each option, its label and its meaning
    "lag": ("Lag", "Each reading keeps a share of the previous level, as behind a slow filter"),
    "slow_noise": ("Slow noise", "A part of the noise lasts over many readings, as in a warm-up"),
    "jitter": ("Jitter", "The setting itself scatters"),
}
WANDERS = "Wanders", "A parameter that changes at random. Its estimate is then its value now"
_ALLOWED_FOR = {False: "none", True: "allowed for"}


def _last_digit(text: str, unit: str) -> float | None:
    return optional_number(text, "the resolution", unit)


class Assumptions(Part):
    def build(self) -> None:
        self._noise = Choice(self, "noise", "Noise", "How the readings scatter")
        self._drift = Choice(self, "drift", "Drift", "A steady change over the run")
        self._sigma = Entry("or known", hint="± sigma, or formula", size="medium")
        self._sigma.tooltip = "The sd of a reading: a number, or a formula such as sigma*sqrt(s)"
        self._resolution = Entry("Last digit", hint="exact", size="short")
        self._resolution.tooltip = "The step of a display that rounds, such as 0.01"
        self._shown: dict[Entry, str] = {}
        self._bind(self._sigma, "noise", "unknown", noise_size)
        self._bind(self._resolution, "resolution", None, _last_digit)
        self._memories = {name: Choice(self, name, *words) for name, words in MEMORIES.items()}
        self._track = Choice(self, "track", *WANDERS)
        noise = self._noise.box, self._sigma, self._drift.box, self._resolution
        memory = (one.box for one in (*self._memories.values(), self._track))
        self.rows = [section("Analysis", *noise, *memory)]

    def announce(self, snapshot: Snapshot) -> None:
        setup, unit = snapshot.analysis.setup, snapshot.labels.s_unit
        noise = setup.noise
        known = None if noise in NOISES or callable(noise) else noise
        laws: dict[object, str] = {law: text for law, text in NOISES.items() if law != "binomial"}
        if noise == "binomial":  # its model gives a probability, so there is no changing
            laws = {}
        given = "by your function" if callable(noise) else "by a formula"
        laws.setdefault(noise, NOISES.get(str(noise), given if setup.formula else "of known size"))
        self._noise.show(laws, noise, snapshot)
        self._drift.show(_DRIFTS, setup.drift, snapshot)
        for name, choice in self._memories.items():
            choice.show(_ALLOWED_FOR, getattr(setup.memory, name), snapshot)
            show(choice.box, name == "lag" or not setup.law.counts)
        each = [(), *((x,) for x in setup.problems[0].steady.model.parameter_names)]
        tracks = {x: " and ".join(x) or "nothing" for x in (*each, setup.memory.track)}
        self._track.show(tracks, setup.memory.track, snapshot)
        self._resolution.description = axis_label("Last digit", unit)
        show(self._sigma, not setup.law.counts)
        for box, value in ((self._sigma, known), (self._resolution, setup.resolution)):
            text = "" if value is None else value if isinstance(value, str) else exact_text(value)
            if self._shown.get(box) != text:
                self._shown[box] = box.value = text

    def _bind(
        self, box: Entry, setting: str, blank: object, read: Callable[[str, str], object]
    ) -> None:
        def apply(text: str) -> None:
            value = read(text, self.experiment.snapshot().labels.s_unit)
            setattr(self.experiment, setting, blank if value is None else value)

        def typed(change: dict[str, str]) -> None:
            if change["new"] != self._shown.get(box):
                self.act(lambda: apply(change["new"]))

        box.observe(typed, "value")
