"""One combination: its simulated sample, and its experiment in any units."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maxent_widgets import Domain, Reading, SequentialExperiment, models

from .families import END, FAMILIES, LEVEL, PURE, SIZE, Family, Kind

NOISES = (
    "unknown",
    "known",
    "poisson",
    "proportional",
    "own errors",
    "binomial",
    "robust",
    "rounded",
)
CHANNELS = ("I", "Q")
SPIKE_AT, SPIKE = 22, 20
RELATIVE = 3  # sigma_relative, in sigmas


class Frame(NamedTuple):
    """A lab's units and zeros. A second setting stays as it is."""

    t_unit: float = 1.0
    s_unit: float = 1.0
    t_zero: float = 0.0
    s_zero: float = 0.0

    def scale(self, kind: Kind) -> float:
        return self.t_unit**kind.t_power * self.s_unit**kind.s_power

    def zero(self, kind: Kind) -> float:
        return {"t": self.t_zero, "s": self.s_zero, "": 0.0}[kind.follows]

    def lab(self, value, kind: Kind):
        return value * self.scale(kind) + self.zero(kind)

    def plain(self, value, kind: Kind):
        return (value - self.zero(kind)) / self.scale(kind)

    def t(self, t):
        return np.asarray(t) * self.t_unit + self.t_zero


class Rows(NamedTuple):
    """Measurements in the family's plain units, or in counts. Each array has a row for each."""

    t: np.ndarray
    s: np.ndarray
    errors: np.ndarray | None

    def taken(self, which) -> "Rows":
        return Rows(*(None if column is None else column[which] for column in self))


@dataclass(frozen=True)
class Draw:
    seed: int
    family: Family
    noise: str
    drift: str | None
    channels: bool
    rival: str | None
    goal: bool | None
    cost: str | None
    domain: str
    guard: bool
    imported: int
    n: int

    @classmethod
    def number(cls, seed: int) -> "Draw":
        """Models and noise laws take turns, so that a few draws meet them all."""
        random = np.random.default_rng([seed, 0])

        def one_of(*options):
            return options[random.integers(len(options))]

        family, noise = FAMILIES[seed % len(FAMILIES)], NOISES[seed % len(NOISES)]
        if noise in ("poisson", "binomial") and not family.positive:
            noise = "unknown"
        domain = one_of("bounded", "stepped", "listed", "forbidden", *["open"] * 2 * family.settles)
        rivals = [None, None]
        rivals += ["wider prior"] * (family.name != "parabola")
        rivals += ["straight line"] * (domain != "open" and not family.several)
        draw = cls(
            seed,
            family,
            noise,
            drift=one_of(None, None, None, None, "zero", "gain", "both"),
            channels=one_of(False, False, True) and noise != "proportional",
            rival=one_of(*rivals),
            goal=one_of(None, None, True),
            cost=one_of(None, None, "waiting", "moving"),
            domain=domain,
            guard=one_of(True, True, False),
            imported=one_of(0, 0, 20),
            n=one_of(32, 40),
        )
        # Counts are slow to steer while they are few, and the goal "model" settles no parameter.
        if draw.counted or (draw.goal and draw.rival == "straight line"):
            return replace(draw, imported=draw.imported or 25)
        return draw

    def __str__(self) -> str:
        chosen = {one.name: getattr(self, one.name) for one in fields(self)[2:]}
        rest = ", ".join(f"{name}={value}" for name, value in chosen.items() if value)
        return f"draw {self.seed}: {self.family.name}, {rest}"

    @property
    def main(self) -> str:
        name, (_, kind) = next(iter(self.family.parameters.items()))
        return name + self.suffixes[0] * kind.by_channel

    @property
    def suffixes(self) -> list[str]:
        return [f"_{name}" for name in CHANNELS] if self.channels else [""]

    @property
    def counted(self) -> bool:
        return self.noise in ("poisson", "binomial")

    @property
    def counts(self) -> int:
        """For a signal of 1: the counts, or the shots."""
        return round(0.2 / self.family.sigma**2)

    @cached_property
    def parameters(self) -> dict[str, tuple[float, Kind]]:
        """The true value and the kind of each parameter of the signal."""
        random, found = np.random.default_rng([self.seed, 1]), {}
        drifts = {"drift_zero": (2e-4, SIZE)} if self.drift in ("zero", "both") else {}
        drifts |= {"drift_gain": (-1e-3, PURE)} if self.drift in ("gain", "both") else {}
        for name, (value, kind) in (self.family.parameters | drifts).items():
            value *= random.uniform(0.92, 1.08)
            for i, suffix in enumerate(self.suffixes if kind.by_channel else [""]):
                found[name + suffix] = value * 0.7 ** (i * kind.s_power), kind
        return found

    @property
    def truth(self) -> dict[str, float]:
        return {name: value for name, (value, _) in self.parameters.items()}

    @property
    def sigmas(self) -> np.ndarray:
        alike = self.noise in ("known", "own errors")
        return self.family.sigma * np.array([1, 1 if alike else 1.8])[: len(self.suffixes)]

    def signal(self, values: dict, t: np.ndarray, number) -> np.ndarray:
        """(..., readings, channels), for `t` (readings, settings) and the readings' numbers."""
        columns = []
        for suffix in self.suffixes:
            own = {
                name.removesuffix(suffix): np.asarray(x)[..., None] for name, x in values.items()
            }
            clean = self.family.signal(*t.T, **{name: own[name] for name in self.family.parameters})
            gain, zero = own.get("drift_gain", 0), own.get("drift_zero", 0)
            columns.append(clean * (1 + gain * number) + zero * number)
        return np.stack(columns, axis=-1)

    def frame(self, which: int = 0) -> Frame:
        random = np.random.default_rng([self.seed, 2])
        t_unit = random.permutation([1, 2.5e-9, 1e-3, 60, 5e5])[which]
        s_unit = random.permutation([1, 1e-12, 3e-3, 4e5])[which]
        return Frame(t_unit, {"poisson": self.counts, "binomial": 1}.get(self.noise, s_unit))

    def instrument(self, frame: Frame):
        random, numbers = np.random.default_rng([self.seed, 3]), itertools.count()

        def read(t, c=None):
            i, at = next(numbers), self.plain_settings(frame, t if c is None else {"t": t, "c": c})
            signal, sigma = self.signal(self.truth, at, i)[0], self.sigmas
            if self.noise == "poisson":
                return self.handed(random.poisson(self.counts * signal)), None
            if self.noise == "binomial":
                return self.handed(random.binomial(self.counts, signal)), None
            if self.noise == "proportional":
                sigma = sigma * np.hypot(1 / 3, RELATIVE * signal)
            if self.noise == "own errors":
                sigma = sigma * 1.6 ** (i % 3 - 1)
            s = random.normal(signal, sigma)
            if self.noise == "robust":  # which reading is a spike must be beyond doubt
                s = signal + np.clip(s - signal, -1.7 * sigma, 1.7 * sigma)
                s[0] += SPIKE * sigma[0] * (i == SPIKE_AT)
            if self.noise == "rounded":
                s = self.digit * np.round(s / self.digit)
            s = self.handed(frame.lab(s, LEVEL))
            return s, self.handed(sigma * frame.s_unit) if self.noise == "own errors" else None

        return read

    @property
    def digit(self) -> float:
        return self.family.sigma / 2

    def handed(self, values: np.ndarray):
        return values if self.channels else values[..., 0][()]

    def lab_settings(self, frame: Frame, t: np.ndarray):
        # Rounding must not take a setting at the domain's end beyond it.
        first = frame.t(t[..., 0].round(12))[()]
        return {"t": first, "c": t[..., 1][()]} if self.family.several else first

    def plain_settings(self, frame: Frame, t) -> np.ndarray:
        first, *rest = (t["t"], t["c"]) if self.family.several else (t,)
        return np.column_stack([(first - frame.t_zero) / frame.t_unit, *rest])

    def price(self, t: np.ndarray, previous: np.ndarray | None) -> np.ndarray:
        """Of readings at `t`, each after the setting `previous`."""
        if self.cost == "waiting":
            return 1 + t[:, 0]
        moved = 0 if self.cost is None or previous is None else abs(t - previous)[:, 0]
        return np.ones(len(t)) + moved / END

    def admits(self, t: float) -> bool:
        step = {"stepped": 0.05, "listed": 0.2}.get(self.domain)
        on_a_step = step is None or abs(t / step - round(t / step)) < 1e-6
        within = t >= 0 and (t <= END + 1e-9 or self.domain == "open")
        return on_a_step and within and not (self.domain == "forbidden" and 1.2 <= t <= 1.4)

    def reachable(self) -> np.ndarray:
        """Settings of the domain, within the start range."""
        t = np.linspace(0, END, 21 if self.family.several or self.domain == "listed" else 81)
        if self.domain == "forbidden":
            t = t[(t < 1.19) | (t > 1.41)]
        if self.family.several:
            return np.array(list(itertools.product(t, np.linspace(0, END, 5))))
        return t[:, None]

    def rivals(self, frame: Frame) -> list:
        family = self.family

        def model(ranges):
            kinds = {name: kind for name, (_, kind) in family.parameters.items()}
            lab = {name: tuple(frame.lab(np.array(x), kinds[name])) for name, x in ranges.items()}
            return family.model(priors=lab)

        usual = family.ranges or {}
        if self.rival == "wider prior":
            main = self.truth[self.main]
            return [model(usual | {self.main: (main / k, main * k)}) for k in (1.8, 3.5)]
        return [models.Polynomial(1)] * (self.rival is not None) + [model(usual)]

    def costs(self, frame: Frame) -> dict:
        def waiting(t, c=None):
            return 1 + (t - frame.t_zero) / frame.t_unit

        def moving(previous, t):
            move = t["t"] - previous["t"] if self.family.several else t - previous
            return abs(move) / frame.t_unit / END

        return {"waiting": {"cost": waiting}, "moving": {"move_cost": moving}, None: {}}[self.cost]

    def options(self, frame: Frame) -> dict:
        start = lo, hi = tuple(frame.t([0, END]))
        domain = {
            "stepped": Domain(lo, hi, step=0.05 * frame.t_unit),
            "listed": Domain(values=frame.t(np.linspace(0, END, 21))),
            "open": Domain(lo),
        }.get(self.domain, Domain(lo, hi))
        if self.family.several:
            start, domain = {"t": start, "c": (0, END)}, {"t": domain, "c": Domain(0, END)}
        noise = {
            "known": {"noise": self.family.sigma * frame.s_unit},
            "own errors": {},
            "binomial": {"noise": "binomial", "shots": self.counts},
            "rounded": {"resolution": self.digit * frame.s_unit},
        }.get(self.noise, {"noise": self.noise})
        return {
            "start": start,
            "domain": domain,
            "seed": self.seed,
            "drift": self.drift,
            "channels": CHANNELS if self.channels else None,
            "goal": self.goal and ("model" if self.rival == "straight line" else self.main),
            "guard": self.guard,
            **noise,
            **self.costs(frame),
        }

    def experiment(self, frame: Frame) -> SequentialExperiment:
        """With no readings yet."""
        experiment = SequentialExperiment(self.rivals(frame), **self.options(frame))
        if self.domain == "forbidden":
            experiment.forbid(*frame.t([1.2, 1.4]), setting="t" if self.family.several else None)
        return experiment

    def run(self, frame: Frame, look: Callable = lambda experiment: None) -> tuple:
        """The finished experiment, and its rows. `look` gets the experiment after each step."""
        experiment, read, replies = self.experiment(frame), self.instrument(frame), []

        def instrument(*t, **settings):
            replies.append(read(*t, **settings))
            return Reading(*replies[-1])

        def rows(t: np.ndarray) -> Rows:
            s, errors = (np.reshape(x, (len(t), -1)) for x in zip(*replies, strict=True))
            own = errors / frame.s_unit if self.noise == "own errors" else None
            return Rows(t, s if self.counted else frame.plain(s, LEVEL), own)

        if self.imported:
            grid = self.reachable()
            sweep = grid[np.linspace(0, len(grid) - 1, self.imported).round().astype(int)]
            sweep = np.random.default_rng([self.seed, 4]).permutation(sweep)
            for row in sweep:
                instrument(frame.t(row[0]), *row[1:])
            experiment.extend(*self.columns(frame, rows(sweep)))
        experiment.instrument = instrument
        for _ in experiment.run_steps(self.n - self.imported):
            look(experiment)
        return experiment, rows(self.plain_settings(frame, experiment.t).clip(0))

    def columns(self, frame: Frame, rows: Rows) -> tuple:
        """What `extend` takes."""
        s = rows.s if self.counted else frame.lab(rows.s, LEVEL)
        errors = None if rows.errors is None else self.handed(rows.errors * frame.s_unit)
        return self.lab_settings(frame, rows.t), self.handed(s), errors
