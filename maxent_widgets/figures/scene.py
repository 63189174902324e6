"""What the figures are drawn from: one moment of an experiment, and how the user looks at it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..axis import Axis
from ..checks import Array
from ..design.cost import Price
from ..design.domain import Domain
from ..design.planner import Planner
from ..design.query import Query
from ..diagnostics.findings.finding import Finding
from ..diagnostics.review import Review
from ..formatting import SIGNS, exact_text, with_unit
from ..inference.readings import Rows
from ..inference.words import Labels
from ..models.base import Separable
from ..models.layout import Layout, Setting
from ..models.space import as_columns, on_line

_T = TypeVar("_T")
_NEAR = 0.025  # of a setting's axis: a reading this close to a slice counts as lying on it


class Moment(Protocol):
    """What figures read of a `Snapshot`, which lies above them and cannot be imported."""

    @property
    def analysis(self) -> Review: ...
    @property
    def planner(self) -> Planner: ...
    @property
    def domain(self) -> Any: ...
    @property
    def main_parameter(self) -> str: ...
    @property
    def price(self) -> Price | None: ...
    @property
    def pending(self) -> Query | None: ...
    @property
    def forbidden(self) -> Any: ...
    @property
    def diagnostics(self) -> Sequence[Finding]: ...
    @property
    def labels(self) -> Any: ...
    @property
    def measurements(self) -> Sequence[Any]: ...
    @property
    def sample(self) -> str: ...
    @property
    def simulated(self) -> bool: ...


@dataclass(frozen=True)
class Focus:
    """What the user has pointed at. All views of one experiment share it.

    Settings and channels go by their numbers. The t axis is that of the setting `along`.
    """

    chosen: Setting = None  # in place of the suggested one
    picked: int | None = None  # the index of a recorded measurement
    log_t: bool = False
    t_range: tuple[float | None, float | None] = (None, None)
    log_s: bool = False
    parameters: tuple[str, ...] = ()  # whose posterior was last looked at
    along: int = 0
    across: int = 1  # a map's second setting
    log_others: frozenset[int] = frozenset()  # as log_t, for the settings other than `along`
    through: tuple[float | None, ...] = ()  # where a slice or a map is cut, if that is given
    channel: int | None = None  # the only one to draw curves of
    mapped: int = 0  # the channel on the map

    def is_log(self, setting: int) -> bool:
        return self.log_t if setting == self.along else setting in self.log_others

    def with_log(self, setting: int, log: bool) -> "Focus":
        if setting == self.along:
            return replace(self, log_t=log)
        others = self.log_others - {setting}
        return replace(self, log_others=others | {setting} if log else others)

    def turned(self, along: int | None = None, across: int | None = None) -> "Focus":
        """With another setting on an axis. If the other axis has it, the two change places."""
        if along is None:
            along = self.across if across == self.along else self.along
        if across is None:
            across = self.along if along == self.across else self.across
        if along == self.along:
            return replace(self, across=across)
        turned = replace(
            self, along=along, across=across, log_t=self.is_log(along), t_range=(None, None)
        )
        return turned.with_log(self.along, self.log_t)


class Recorded(NamedTuple):
    """Every measurement, excluded ones too: `t` (N, settings), the others (N, channels)."""

    t: Array
    s: Array
    beyond: np.ndarray
    in_use: np.ndarray  # (N,)


@dataclass(frozen=True)
class Scene:
    """While `planning`, the t axis reaches as far as the planner looks, and marks its query.

    A plot along the t axis is a slice through `point`. With one setting, that is everything.
    """

    snapshot: Moment
    focus: Focus = field(default_factory=Focus)
    planning: bool = True
    earlier_t_axis: Axis | None = None
    memory: dict[str, tuple[object, Any]] = field(default_factory=dict, compare=False)

    def kept(self, name: str, inputs: object, compute: Callable[[], _T]) -> _T:
        """The result of `compute`, which an earlier scene may have left for the same `inputs`."""
        known = self.memory.get(name)
        if known is None or known[0] != inputs:
            known = self.memory[name] = (inputs, compute())
        return known[1]

    @property
    def layout(self) -> Layout:
        return self.snapshot.analysis.setup.layout

    @property
    def domains(self) -> list[Domain]:
        return self.layout.each(self.snapshot.domain, "domain")

    @property
    def forbidden(self) -> list[Sequence[tuple[float, float]]]:
        return self.layout.each(self.snapshot.forbidden, "forbidden")

    def labels_of(self, setting: int) -> Labels:
        return self.snapshot.analysis.setup.words.along(setting).labels

    @property
    def pair(self) -> tuple[int, int]:
        return self.focus.along, self.focus.across

    @property
    def unseen(self) -> range:
        """The settings that the signal does not depend on, such as a dwell."""
        return range(len(self.layout.own.settings), len(self.layout.settings))

    def shots_at(self, settings: Array) -> Array:
        """(T,): counts among different numbers of shots are drawn as shares. Otherwise 1."""
        setup = self.snapshot.analysis.setup
        shots = setup.law.trials(Rows.at(settings)) if isinstance(setup.shots, str) else 1
        return shots * np.ones(len(settings))

    @property
    def s_label(self) -> str:
        """Of the readings as they are drawn."""
        shots, label = self.snapshot.analysis.setup.shots, self.snapshot.labels.s_label
        return f"{label} / {shots}" if isinstance(shots, str) else label

    @property
    def channels(self) -> list[int]:
        """Those to draw."""
        only = self.focus.channel
        return list(range(self.layout.width)) if only is None else [only]

    @cached_property
    def recorded(self) -> Recorded:
        rows, layout = self.snapshot.measurements, self.layout
        exact = (0,) * layout.width if layout.channels else 0
        return Recorded(
            layout.array([row.t for row in rows]).reshape(-1, len(layout.settings)),
            np.array([row.s for row in rows], float).reshape(-1, layout.width),
            np.array([row.beyond or exact for row in rows], int).reshape(-1, layout.width),
            np.array([not row.excluded for row in rows], bool),
        )

    @property
    def recorded_t(self) -> Array:
        """Where each recorded measurement lies on the t axis."""
        return self.recorded.t[:, self.focus.along]

    @cached_property
    def suspects(self) -> np.ndarray:
        """The measurements that a finding names. There are none if the model cannot be fitted."""
        try:
            findings = self.snapshot.diagnostics
        except ValueError:
            findings = ()
        return np.array([one.index for one in findings if one.blames_reading], int)

    @cached_property
    def _next(self) -> tuple[Query | None, str]:
        if not self.planning:
            return None, ""
        try:
            return self.snapshot.pending or self.snapshot.planner.suggest(), ""
        except (ValueError, RuntimeError) as error:
            return None, str(error)

    @property
    def query(self) -> Query | None:
        """The pending query, or else the suggestion."""
        return self._next[0]

    @property
    def obstacle(self) -> str:
        """Why there is no query."""
        return self._next[1]

    @property
    def marked_t(self) -> Setting:
        if self.focus.chosen is not None:
            return self.focus.chosen
        return None if self.query is None else self.query.t

    @property
    def picked(self) -> list[int]:
        """The picked measurement's index in a list, which is empty when there is none."""
        index = self.focus.picked
        return [index] if index is not None and index < len(self.snapshot.measurements) else []

    @property
    def main_parameter(self) -> str:
        return self.snapshot.main_parameter

    def part(self, t: Setting, setting: int | None = None) -> list[float]:
        """One setting's value, by default the t axis's, in a list that is empty for None."""
        setting = self.focus.along if setting is None else setting
        return [] if t is None else [self.layout.each(t, "t")[setting]]

    @cached_property
    def point(self) -> Array:
        """(settings,): the marked one, or else the one whose slice has most readings."""
        marked = self.marked_t
        point = self._busiest() if marked is None else as_columns(self.layout.array([marked]))[0]
        for setting, value in enumerate(self.focus.through):
            point[setting] = point[setting] if value is None else value
        return point

    def _busiest(self) -> Array:
        t, *_, in_use = self.recorded
        if not (self.layout.several and in_use.any()):
            return np.array([axis.start[0] for axis in self.snapshot.analysis.setup.axes], float)
        shares = np.delete(self._shares(t[in_use]), [self.focus.along, *self.unseen], axis=1)
        cells = np.floor(np.nan_to_num(shares, nan=-1) / _NEAR)
        _, first, counts = np.unique(cells, axis=0, return_index=True, return_counts=True)
        return t[in_use][first[counts.argmax()]]

    def _shares(self, t: Array) -> Array:
        axes = map(self.whole_axis, range(t.shape[1]))
        return np.column_stack([a.share(a.place(x)) for a, x in zip(axes, t.T, strict=True)])

    def near(self, *free: int) -> np.ndarray:
        """Which recorded measurements lie on the slice or plane that the `free` settings span."""
        t, free = self.recorded.t, tuple({*free, *self.unseen})
        if len(free) == t.shape[1]:
            return np.ones(len(t), bool)
        apart = np.abs(self._shares(t) - self._shares(self.point[None]))
        return np.delete((apart <= _NEAR) | (t == self.point), free, axis=1).all(axis=1)

    def where(self, *free: int) -> str:
        """Such as "at detuning = 2.4 MHz", for the settings that are not `free`."""
        words, held = self.snapshot.analysis.setup.words, range(len(self.layout.settings))
        texts = [words.along(i).setting(float(self.point[i])) for i in held if i not in free]
        return f"at {', '.join(texts)}" if texts else ""

    @property
    def line(self) -> tuple[object, ...]:
        """Equal for two scenes whose slices are the same."""
        along = self.focus.along
        return self.t_axis, along, np.delete(self.point, along).tolist()

    def on_slice(self, t: Array) -> Array:
        """The array of settings that has these values on the t axis."""
        return on_line(self.point, self.focus.along, t)

    def _marked(self, setting: int) -> list[float]:
        query = None if self.query is None else self.query.t
        return self.part(query, setting) + self.part(self.focus.chosen, setting)

    def whole_axis(self, setting: int) -> Axis:
        """Over the start range, the readings and the marks, whatever the zoom."""
        start = self.snapshot.analysis.setup.axes[setting].start
        shown = (self.recorded.t[:, setting], self._marked(setting), start)
        return self.axis_of_t(*shown, setting=setting)

    @cached_property
    def t_axis(self) -> Axis:
        snapshot, focus = self.snapshot, self.focus
        started, several = snapshot.analysis.started, self.layout.several
        shown: list[ArrayLike] = [self.recorded_t, self._marked(focus.along)]
        if started and self.query is not None and not several:
            shown.append(snapshot.planner.curve().t)
        elif self.planning or several or not started:
            shown.append(snapshot.analysis.setup.axes[focus.along].start)
        lo, hi = focus.t_range
        values = np.r_[np.concatenate(shown), [end for end in (lo, hi) if end is not None]]
        if lo is None and hi is None:
            return self.axis_of_t(values).steadied(self.earlier_t_axis)
        return self.axis_of_t(np.clip(values, lo, hi))

    def axis_of_t(self, *values: ArrayLike, setting: int | None = None) -> Axis:
        setting = self.focus.along if setting is None else setting
        label, unit, *_ = self.labels_of(setting)
        return Axis.around(*values, label=label, unit=unit, log=self.focus.is_log(setting))

    def t_grid(self, size: int) -> Array:
        """Values along the t axis, within the domain."""
        domain = self.domains[self.focus.along]
        return np.unique(np.clip(self.t_axis.grid(size), domain.lo, domain.hi))

    def unit(self, name: str) -> str:
        analysis = self.snapshot.analysis
        return analysis.setup.words.unit(analysis.fitted_model, name)

    def equation(self, model: Separable) -> str:
        """Such as "signal = A·exp(−rate·t), where t is delay". With shots it is a probability."""
        shots, labels = self.snapshot.analysis.setup.shots, self.snapshot.labels
        pairs = zip(model.settings, self.layout.each(labels.t_label, "labels"), strict=False)
        used = re.findall(r"\w+", model.formula)
        renamed = [f"{x} is {label}" for x, label in pairs if x in used and label not in (x, "t")]
        where = f", where {' and '.join(renamed)}" if renamed else ""
        return f"{labels.s_label}{f' / {shots}' if shots else ''} = {model.formula}{where}"

    def describe(self, index: int) -> str:
        """A measurement's number and values, a line each."""
        row, (t, s, beyond, _) = self.snapshot.measurements[index], self.recorded
        values = (*t[index].tolist(), *s[index].tolist())
        sides = (0,) * t.shape[1] + tuple(beyond[index].tolist())
        return _description(index, row.excluded, self._quantities, values, sides, row.sigma)

    @cached_property
    def _quantities(self) -> tuple[tuple[str, str], ...]:
        """The label and unit of each setting, and then of each channel."""
        labels, layout = self.snapshot.labels, self.layout
        settings = (self.labels_of(setting)[:2] for setting in range(len(layout.settings)))
        return *settings, *((name, labels.s_unit) for name in layout.channels or [labels.s_label])


@lru_cache(maxsize=1024)  # every redraw asks again for each point in view
def _description(
    index: int,
    excluded: bool,
    quantities: tuple[tuple[str, str], ...],
    values: tuple[float, ...],
    sides: tuple[int, ...],
    sigma: Any,
) -> str:
    errors = [] if sigma is None else [f" ± {exact_text(x)}" for x in np.ravel(sigma).tolist()]
    errors = [""] * (len(values) - len(errors)) + errors
    lines = (
        with_unit(f"{label} {SIGNS[side] or '='} {exact_text(value)}{error}", unit)
        for (label, unit), value, side, error in zip(quantities, values, sides, errors, strict=True)
    )
    return "\n".join([f"Measurement {index}{', excluded' * excluded}", *lines])
