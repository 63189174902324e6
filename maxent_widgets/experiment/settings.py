"""What an experiment was told when it was created, apart from its models and noise law."""

import math
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import check_shots, check_text, finite_number, positive_number, whole_number
from ..design.cost import Cost
from ..design.domain import Domain, count_of
from ..design.goal import Goal
from ..inference.memory import NO_MEMORY, Memory
from ..inference.setup import InferenceSetup, check_drift, check_resolution, model_tuple
from ..inference.words import Labels, Words
from ..models.base import Scale, flag
from ..models.layout import Layout, Setting, by_names, check_channels, layout_of
from ..models.noise_formula import names_in
from .clock import seconds_in

_OVERTIME = 0.1  # of a forward setting's range: how far past its end a late sample may lie


@dataclass(frozen=True)
class Settings:
    """The arguments as given. What can change during a run has its present value in the state.

    With several settings, `start` and `domain` are dicts by name, in the order of the model's.
    The last `extras` of them are not the model's.
    """

    start: Any
    domain: Any
    seed: int
    labels: Labels
    spacing: float | None = None
    goal: Goal = None
    check_every: int | None = None
    has_cost: bool = False
    guard: bool | None = None
    drift: str | None = None
    resolution: float | None = None
    shots: int | str | None = None
    channels: tuple[str, ...] = ()
    has_move_cost: bool = False
    extras: int = 0
    budget: float | None = None
    max_readings: int | None = None
    has_start: bool = True
    memory: Memory = NO_MEMORY

    @property
    def assumed(self) -> tuple[str | None, float | None, Memory]:
        """The assumptions at the start, beside the models and the noise."""
        return self.drift, self.resolution, self.memory

    def setup(
        self, models: Any, noise: Any, drift: str | None, resolution: float | None, memory: Memory
    ) -> InferenceSetup:
        axes = tuple(
            Scale(start, (domain.lo, domain.hi), domain.step or self.spacing)
            for start, domain in zip(self.starts, self.domains, strict=True)
        )
        return InferenceSetup(
            models,
            axes,
            self.words,
            noise=noise,
            seed=self.seed,
            shots=self.shots,
            drift=drift,
            resolution=resolution,
            memory=memory,
            places=math.prod(map(count_of, self.domains[: len(self.layout.own.settings)])),
        )

    @cached_property
    def layout(self) -> Layout:
        names = tuple(self.domain) if isinstance(self.domain, dict) else ("t",)
        return Layout(names, self.channels, self.extras)

    def require_use(self, setup: InferenceSetup, has_errors: bool) -> None:
        """A setting that the model does not see needs a purpose, and something that bounds it."""
        if self.has_cost:
            return
        for name in () if has_errors else setup.unexplained:
            raise ValueError(
                f"Nothing uses the setting {name!r}: {setup.models[0].name} has only "
                f"{', '.join(self.layout.own.settings)}. If it is an averaging time, say how the "
                f"noise depends on it, as in noise='sigma/sqrt({name})'; for a number of shots, "
                f"give noise='binomial' and shots={name!r}. If it changes the signal, as a "
                "counting time does, put it in a models.Formula. Otherwise leave it out."
            )
        for name in self.layout.extra_names:
            if not self.domain[name].bounded:
                raise ValueError(
                    f"Without a cost, nothing keeps {name} from growing without end. Give cost=, "
                    f"or a bound: domain={{{name!r}: Domain(lo, hi), ...}}."
                )

    @cached_property
    def domains(self) -> tuple[Domain, ...]:
        return tuple(self.layout.each(self.domain, "domain"))

    @cached_property
    def starts(self) -> tuple[tuple[float, float], ...]:
        return tuple(self.layout.each(self.start, "start"))

    @cached_property
    def words(self) -> Words:
        return Words(self.labels, tuple(hi - lo for lo, hi in self.starts), self.layout)

    @cached_property
    def forward(self) -> int | None:
        """The number of the setting that only goes forward."""
        return next((i for i, domain in enumerate(self.domains) if domain.forward), None)

    def time_of(self, t: Setting) -> float:
        """The value of that setting in `t`."""
        return float(t[self.layout.settings[self.forward or 0]] if self.layout.several else t)

    @property
    def clock_unit(self) -> float | None:
        """The seconds in that setting's unit, if it is a time."""
        if self.forward is None:
            return None
        return seconds_in(self.words.along(self.forward).labels.t_unit)

    def require_clock(self) -> float:
        if self.forward is None:
            raise ValueError(
                "The clock needs a setting that only goes forward, as in "
                "domain=Domain(0, 480, forward=True)."
            )
        if self.clock_unit is None:
            unit = self.words.along(self.forward).labels.t_unit
            raise ValueError(
                f"The clock needs t_unit to be ms, s, min, h or d, not {unit!r}. "
                "Set it with relabel(t_unit=...)."
            )
        return self.clock_unit

    def checked(self, t: object, exact: bool = False) -> Setting:
        """A setting within the domain and, with `exact`, on its steps."""
        trios = zip(self.domains, self.layout.each(t, "t"), self.layout.settings, strict=True)
        return self.layout.joined([_checked(domain, x, exact, name) for domain, x, name in trios])

    def axis(self, setting: object) -> int:
        """The number of the setting with this name, which one alone does not need."""
        names = self.layout.settings
        if not self.layout.several and (setting is None or isinstance(setting, str)):
            return 0
        if setting is None:
            raise ValueError(f"Say which setting is meant, with setting={names[0]!r} or the like.")
        return by_names({setting: True}, names, "setting=", "setting", False).index(True)


def _checked(domain: Domain, t: object, exact: bool, name: str) -> float:
    """A sample that was taken late may lie a little past the end."""
    if domain.forward and not exact:
        value = finite_number(t, name)
        if 0 < value - domain.hi <= _OVERTIME * (domain.hi - domain.lo):
            return value
    return domain.check(t, exact, name)


@dataclass(frozen=True)
class Request:
    """The constructor's arguments. None means "not given": a journal's value, or the default."""

    model: Any = None
    start: Any = None
    domain: Any = None
    instrument: Any = None
    seed: Any = None
    t_label: Any = None
    t_unit: Any = None
    s_label: Any = None
    s_unit: Any = None
    journal: Any = None
    noise: Any = "unknown"
    goal: Any = None
    cost: Cost | None = None
    check_every: Any = None
    guard: Any = None
    drift: Any = None
    resolution: Any = None
    shots: Any = None
    channels: Any = None
    move_cost: Cost | None = None
    progress: Any = None
    budget: Any = None
    max_readings: Any = None
    lag: Any = None
    slow_noise: Any = None
    jitter: Any = None
    track: Any = None
    spacing: float | None = None  # no argument: that of the data which the experiment starts from
    data_names: tuple[str, ...] = ()  # nor this: the names of those data's settings
    has_errors: bool = False  # nor this: whether those data have their own errors

    def layout(self, stored: Settings | None = None) -> Layout:
        if stored is not None:
            channels = check_channels(self.channels)
            if self.channels is not None and channels != stored.channels:
                raise ValueError(
                    f"it was written with channels={stored.channels or None}, not {channels}."
                )
            return stored.layout
        own = layout_of(model_tuple(self.model)[0], self.channels)
        domain, start = (
            list(x) if isinstance(x, Mapping) else [] for x in (self.domain, self.start)
        )
        named, used = [*domain, *self.data_names], (self.shots, *names_in(self.noise))
        # Beside a missing one of the model's, an unknown name is more likely a slip.
        is_whole = {*named, *start} >= set(own.settings)
        others = [name for name in named if is_whole and isinstance(name, str)]
        return own.with_extras(name for name in (*named, *start) if name in (*used, *others))

    def settle(self, stored: Settings | None = None) -> Settings:
        """Check the arguments, and fill in those not given from `stored` or the defaults.

        The goal is left as it was, since only the models can check it.
        """
        layout = self.layout(stored)
        base = stored or Settings(None, None, secrets.randbits(32), default_labels(layout))
        domains = [
            _given(one, Domain()) for one in _each_given(layout, self.domain, base.domain, "domain")
        ]
        starts = _each_given(layout, self.start, base.start, "start")
        has_start = any(one is not None for one in layout.each(self.start, "start", None))
        shots = _given(self.shots, base.shots)
        for i, (name, domain) in enumerate(zip(layout.settings, domains, strict=True)):
            of = f"For {name}: " * layout.several
            if not isinstance(domain, Domain):
                raise TypeError(
                    f"{of}domain must be a Domain, such as Domain(0, 10), not {domain!r}."
                )
            try:
                if name == shots and layout.several:
                    domains[i] = domain = _of_shots(domain)
                starts[i] = domain.start_range(starts[i])
            except (TypeError, ValueError) as error:
                raise type(error)(f"{of}{error}") from None
        pairs = zip(layout.settings, domains, strict=True)
        if len(forward := [name for name, domain in pairs if domain.forward]) > 1:
            raise ValueError(
                f"Only one setting can go forward, but {' and '.join(forward)} do. "
                "Keep forward=True for the clock or the ramp, and leave the others free."
            )
        labels = relabelled(
            layout, base.labels, {name: getattr(self, name) for name in Labels._fields}
        )
        options = {name: x for name in Memory._fields if (x := getattr(self, name)) is not None}
        return Settings(
            start=layout.joined(starts),
            domain=layout.joined(domains),
            seed=whole_number(_given(self.seed, base.seed), "seed"),
            labels=labels,
            channels=layout.channels,
            has_move_cost=self.move_cost is not None or base.has_move_cost,
            spacing=_given(self.spacing, base.spacing),
            check_every=check_interval(_given(self.check_every, base.check_every)),
            has_cost=self.cost is not None or base.has_cost,
            goal=base.goal,
            guard=base.guard if self.guard is None else flag(self.guard, "guard"),
            drift=check_drift(_given(self.drift, base.drift)),
            resolution=check_resolution(_given(self.resolution, base.resolution)),
            shots=check_shots(shots),
            extras=layout.extras,
            budget=check_budget(_given(self.budget, base.budget)),
            max_readings=check_max_readings(_given(self.max_readings, base.max_readings)),
            has_start=has_start or (stored is not None and stored.has_start),
            memory=base.memory.but(**options),
        )


def _of_shots(domain: Domain) -> Domain:
    """Whole numbers from 1 up."""
    if domain.values is None and domain.step is None:
        return Domain(math.ceil(max(domain.lo, 1)), float(np.floor(domain.hi)), 1)
    if domain.step is not None and domain.lo == 0:
        domain = Domain(domain.step, domain.hi, domain.step)
    if domain.lo < 1 or any(x % 1 for x in domain.values or (domain.lo, domain.step or 1)):
        raise ValueError("the shots must be whole numbers from 1 up, as in Domain(10, 1000).")
    return domain


def default_labels(layout: Layout) -> Labels:
    if not layout.several:
        return Labels(layout.settings[0])
    return Labels(layout.joined(layout.settings), dict.fromkeys(layout.settings, ""))


def relabelled(layout: Layout, old: Labels, given: Mapping[str, Any]) -> Labels:
    """With those that are `given` and not None in place of the `old` ones."""
    new = {}
    for name, text in old._asdict().items():
        if name.startswith("t_"):
            each = _each_given(layout, given.get(name), text, name)
            new[name] = layout.joined([check_text(one, name) for one in each])
        else:
            new[name] = check_text(_given(given.get(name), text), name)
    return Labels(**new)


def _each_given(layout: Layout, value: Any, default: Any, name: str) -> list[Any]:
    pairs = zip(layout.each(value, name, None), layout.each(default, name, None), strict=True)
    return [_given(*pair) for pair in pairs]


def check_interval(every: object) -> int | None:
    return None if every is None else whole_number(every, "check_every", least=2)


def check_budget(budget: object) -> float | None:
    return None if budget is None else positive_number(budget, "budget")


def check_max_readings(most: object) -> int | None:
    return None if most is None else whole_number(most, "max_readings", least=1)


def _given(value: Any, default: Any) -> Any:
    return default if value is None else value
