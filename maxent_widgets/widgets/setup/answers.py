"""From the texts in the form to a recipe, or to what is wrong with which of them."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ... import models
from ...checks import Array, positive_number
from ...design.domain import Domain
from ...experiment.settings import Labels
from ...formatting import to_digits
from ...inference.setup import check_noise
from ...instruments.simulator import Simulator
from ...instruments.visa import VisaInstrument
from ...models.base import Separable
from ...models.expression import Expression
from ...models.noise_formula import NoiseFormula, names_in
from ..inputs import count, noise_size, number, optional_number
from . import aims
from .fields import Answers
from .gallery import TILES
from .reach import require_held, typed_domain
from .recipe import Arguments, Recipe
from .visa_part import NEEDED, typed_visa

_LIKELY_SETTINGS = ("t", "x", "time", "T", "f")
_EXAMPLE_RANGE = (0.0, 5.0)
_EXAMPLE_COUNTS = 100
_EXAMPLE_SCATTER = 0.02  # of the signal's size
_EXAMPLE_POINTS = 300


class Draft:
    """All that can be made of the answers so far.

    `faults` are by the part of the form that they belong to, and `missing` says what is still to
    be typed. `recipe` is None while there is any of either.
    """

    def __init__(self, answers: Answers, data_range: tuple[float, float] | None = None) -> None:
        self._answers = answers
        self.faults: dict[str, str] = {}
        self.missing: list[str] = []
        self.tile = TILES.get(self._text("shape"))
        self.labels = Labels(**{key: self._text(key) for key in Labels._fields if self._text(key)})
        self.formula, self.setting, self.likely_setting = "", "t", "t"
        self.variables: tuple[str, ...] = ()  # of a typed formula, its setting among them
        self.parameters: tuple[str, ...] = ()
        self.needed: tuple[str, ...] = ()  # those that must be given a range
        self.units: dict[str, str] = {}
        self.example: dict[str, float] = {}  # what is drawn, and simulated
        self.start: tuple[float, float] | None = None
        self.limits = (0.0, math.inf)
        self.domain = Domain()
        self.scatter: Any = 0.0  # a number, or a formula
        self.visa: Arguments | None = None
        self.recipe: Recipe | None = None
        self._plain: Separable | None = None  # the model, without the user's ranges
        self._model: dict[str, Any] = {}
        self._noise: dict[str, Any] = {}
        self.memory: dict[str, Any] = {}
        self._budget: dict[str, int] = {}
        self._goal: str | list[str] | None = None
        self.goal_words = ""  # where the form wrote the goal's formula
        self._simulator: dict[str, Any] | None = None
        with self._checking("model"):
            self._read_model()
        with self._checking("range"):
            self._read_range()
        self._read_parameters()
        with self._checking("reach"):
            self._read_reach(data_range)
        with self._checking("noise"):
            self._read_noise()
        self._read_memory()
        with self._checking("source"):
            self._read_source()
        with self._checking("samples"):
            if text := self._text("samples"):
                self._budget = {"budget": count(text, "the number of samples")}
        self.aims = aims.offered(self.parameters, self.tile)
        with self._checking("aim"):
            self._read_aim()
        self.is_planned = bool(self._text("samples") or self._text("forward"))
        if not (self.faults or self.missing):
            with self._checking("model"):
                self._assemble()

    def curve(self) -> tuple[Array, Array] | None:
        """The example over the range, where there is a model to draw."""
        t = np.linspace(*self.start or _EXAMPLE_RANGE, _EXAMPLE_POINTS)
        if self._plain is None:
            return None
        if self.tile:
            return t, self._plain.signal(t, self.example)
        s = Expression(self.formula).evaluate({**self.example, self.setting: t})
        return t, np.where(np.isfinite(s), s.real, np.nan)

    @property
    def unranged(self) -> list[str]:
        """The parameters without a range or a value. A built-in rate is one with its tau."""
        given = [*self._model.get("priors", ()), *self._model.get("fixed", ())]

        def one(name: str) -> str:
            return name.replace("rate", "tau") if self.tile else name

        names = map(one, filter(self.takes_range, self.parameters))
        return [x for x in dict.fromkeys(names) if x not in map(one, given)]

    def takes_range(self, name: str) -> bool:
        """A spectrum's integrals follow from its shape."""
        model = self._plain
        return not (model and model.hidden) or name in ("inversion", "offset")

    def _text(self, key: str) -> str:
        return self._answers.get(key, "").strip()

    @contextmanager
    def _checking(self, part: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, ArithmeticError) as error:
            self.faults.setdefault(part, str(error))

    def _read_model(self) -> None:
        if self.tile:
            self._plain, self._model = self.tile.model(), dict(self.tile.arguments)
            self.formula = self._plain.formula
        elif text := self._text("formula"):
            names = self.variables = Expression(text).names
            self.likely_setting = next((name for name in _LIKELY_SETTINGS if name in names), "")
            chosen = self._text("setting")
            self.setting = chosen if chosen in names else self.likely_setting
            if not self.setting:
                raise ValueError("Write the setting as t, or choose the name that stands for it.")
            self._model = {"text": text}
            if self.setting != "t":
                self._model["settings"] = (self.setting,)
                self.labels = self.labels._replace(t_label=self._text("t_label") or self.setting)
            # With a range for each it can be built, and can then tell which ones need none.
            anywhere = {name: (1.0, 2.0) for name in names if name != self.setting}
            bounded = models.Formula(**self._model, priors=anywhere)
            self._plain = bounded.relaxed() or bounded
            self.formula, self.needed = text, self._plain.nonlinear
        else:
            self.missing.append("the formula")
            return
        self.parameters = self._plain.parameter_names
        units = (self.labels.t_unit, self.labels.s_unit)
        self.units = {name: self._plain.unit(name, *units) for name in self.parameters}

    def _read_range(self) -> None:
        lo, hi = (
            optional_number(self._text(key), "the range", self.labels.t_unit)
            for key in ("lo", "hi")
        )
        if hi is None:
            self.missing.append("the range")
        elif (lo := lo or 0.0) >= hi:
            raise ValueError(f"The range must run from low to high, not from {lo:g} to {hi:g}.")
        else:
            self.start = lo, hi

    def _read_parameters(self) -> None:
        ends = self.start or _EXAMPLE_RANGE
        example = self.tile.example(*ends) if self.tile else dict.fromkeys(self.parameters, 1.0)
        for name, value in example.items():
            counted = self._text("noise") == "poisson" and self._is_amplitude(name)
            self.example[name] = _rounded(value * (_EXAMPLE_COUNTS if counted else 1), ends)
        for name in self.parameters:
            with self._checking(f"parameter {name}"):
                self._read_parameter(name)

    def _is_amplitude(self, name: str) -> bool:
        model = self._plain
        return model is not None and (name in model.linear or model.unit(name, "", "s") == "s")

    def _read_parameter(self, name: str) -> None:
        lo, hi, true = (
            optional_number(self._text(f"{key} {name}"), name, self.units[name])
            for key in ("from", "to", "true")
        )
        if not self.takes_range(name):
            lo = hi = None
        if lo is None or hi is None:
            if name in self.needed or (lo, hi) != (None, None):
                self.missing.append(f"a range for {name}")
        elif lo > hi:
            raise ValueError(f"The range of {name} must run from low to high.")
        else:
            given = self._model.setdefault("fixed" if lo == hi else "priors", {})
            given[name] = lo if lo == hi else (lo, hi)
            if lo == hi:
                self.example[name] = lo
            elif not lo <= self.example.get(name, lo) <= hi or not self.tile:
                middle = math.sqrt(lo) * math.sqrt(hi) if 0 < 20 * lo <= hi else (lo + hi) / 2
                self.example[name] = _rounded(middle, (lo, hi))
        if true is not None and self._text("source") == "simulated" and name in self.example:
            self.example[name] = true

    def _read_reach(self, data_range: tuple[float, float] | None) -> None:
        unit, (lo, hi) = self.labels.t_unit, self.start or (0.0, math.inf)
        if data_range:
            lo, hi = min(lo, data_range[0]), max(hi, data_range[1])
        settles = self.tile.settles if self.tile else lo == 0 and self._levels_off(hi)
        # An instrument is never sent beyond the range, unless the limits say that it may be.
        # Nor is a user kept waiting beyond it.
        is_open = settles and self._text("source") != "visa" and not self._text("forward")
        self.limits = (min(0.0, lo), math.inf) if is_open else (lo, hi)
        self.domain = typed_domain(self._answers, unit, self.limits)
        if self.start:
            require_held(self.domain, (lo, hi), "the whole range")

    def _levels_off(self, hi: float) -> bool:
        """Whether the formula comes to rest, so that it needs no upper limit."""
        if self._plain is None or math.isinf(hi):
            return False
        t = hi * np.array([0.01, 0.3, 1, 1.1e6, 3.7e6, 9.3e6])
        s = Expression(self.formula).evaluate({**self.example, self.setting: t}).real
        return bool(np.isfinite(s).all() and np.ptp(s[3:]) <= 1e-9 * np.ptp(s))

    def _read_noise(self) -> None:
        law = self._text("noise") or "unknown"
        if law == "known":
            if text := self._text("sigma"):
                sigma = number(text, "the noise", self.labels.s_unit)
                self._noise = {"noise": positive_number(sigma, "The noise")}
            else:
                self.missing.append("the size of the noise")
        elif law == "formula":
            if text := self._text("noise formula"):
                NoiseFormula(check_noise(text), (self.setting,))
                self._noise = {"noise": text}
            else:
                self.missing.append("the formula for the noise")
        elif law == "binomial":
            if text := self._text("shots"):
                self._noise = {"noise": law, "shots": count(text, "the shots")}
            else:
                self.missing.append("the number of shots")
        elif law != "unknown":
            self._noise = {"noise": law}

    def _read_memory(self) -> None:
        """Counts take only a lag, and their other boxes are hidden."""
        counts = self._text("noise") in ("poisson", "binomial")
        keys = ("lag",) if counts else ("lag", "slow_noise", "jitter")
        self.memory = {key: True for key in keys if self._text(key)}
        if (name := self._text("track")) in self.parameters:
            self.memory["track"] = name

    def _read_aim(self) -> None:
        if (aim := self._text("aim")) in self.aims:
            text, self.goal_words = aims.typed_goal(self._answers, self.tile, self.labels.s_unit)
            self._goal = aims.listed_goal(text)
            if aim and not self._goal:
                self.missing.append(aims.TYPED[aim][1])

    def _read_source(self) -> None:
        source = self._text("source")
        if source == "visa":
            self._read_visa()
        elif source == "simulated" and (curve := self.curve()):
            self._simulator = {"parameters": self.example}
            law = self._noise.get("noise")
            if law in ("poisson", "binomial"):
                self._simulator |= self._noise
                return
            size = np.abs(np.nan_to_num(curve[1])).max()
            self.scatter = law if isinstance(law, float) else to_digits(_EXAMPLE_SCATTER * size, 1)
            typed = noise_size(self._text("scatter"), self.labels.s_unit)
            if self._text("noise") == "formula" and law:
                if "sigma" not in names_in(law):
                    self.scatter = law
                elif not isinstance(typed, str):  # the number is the formula's factor
                    t, s = (x[:, None] for x in curve)
                    shape = np.nanmedian(NoiseFormula(law, (self.setting,)).sd(s, t)) or 1
                    self.scatter = to_digits(self.scatter / shape, 1)
                    factor = f"{self.scatter if typed is None else typed!r}"
                    typed = re.sub(r"\bsigma\b", factor, law)
            self._simulator["sigma"] = self.scatter if typed is None else typed

    def _read_visa(self) -> None:
        missing = [name for key, name in NEEDED.items() if not self._text(key)]
        self.missing += missing
        visa = typed_visa(self._answers)
        if not missing:
            VisaInstrument(**visa)  # checks the commands, and opens nothing
            self.visa = visa

    def _assemble(self) -> None:
        options = {"start": self.start, "domain": self.domain, **self.labels._asdict()}
        options |= self.memory
        kind = self.tile.kind if self.tile else "Formula"
        recipe = Recipe(
            kind, self._model, options | self._noise | self._budget, self._simulator, self.visa
        )
        experiment = recipe.build()
        if not self.is_planned:  # a plan takes a while, and is made once where it is shown
            experiment.suggest()
        with self._checking("aim"):
            experiment.goal = self._goal
        if self._goal:
            recipe = replace(recipe, options={**recipe.options, "goal": self._goal})
        with self._checking("source"):
            if self._simulator:
                sample = Simulator(recipe.model(), **self._simulator)
                for t in np.linspace(*self.start or _EXAMPLE_RANGE, 20):
                    sample(t)
            self.recipe = None if self.faults else recipe


def _rounded(value: float, ends: tuple[float, float]) -> float:
    """With three digits, and as many more as it takes to place it in a narrow range."""
    more = math.log10(max(map(abs, ends)) / (ends[1] - ends[0]))
    return float(f"{value:.{3 + max(0, math.ceil(more))}g}")
