"""Events and settings as plain values, and back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from datetime import datetime
from functools import cache
from typing import Any

from ...checks import (
    check_shots,
    check_text,
    finite_array,
    finite_number,
    positive_number,
    whole_number,
)
from ...design.domain import Domain
from ...design.goal import Goal
from ...design.query import Query
from ...inference.clip import Clip
from ...inference.memory import NO_MEMORY, stored_memory
from ...inference.setup import check_drift, check_noise
from ...inference.words import Labels
from ...models.base import flag
from ...models.layout import Layout, check_channels
from ...models.noise_formula import Noise, NoiseFunction
from ..assumptions import Assumptions, Rivals
from ..beyond import checked_sides
from ..events import KINDS, Accept, Event, Import, Reject
from ..measurements import as_rows, stored_sides
from ..ranges import Ranges
from ..settings import (
    Settings,
    check_budget,
    check_interval,
    check_max_readings,
    default_labels,
    relabelled,
)
from ..snapshot import Snapshot
from ..state import State

# An event leaves out such a key with this value.
_UNSAID = dict.fromkeys(("answers", "beyond", "old_beyond", "clip", "along")) | {"simulated": False}

_UNSAID_SETTINGS = {"extras": 0, "budget": None, "max_readings": None, "has_start": True}


class Contents:
    """What a journal holds: a header's values, and those of each event that is added.

    Code is not stored, so the user's `own` models and noise stand in for those that they match.
    """

    def __init__(self, header: dict[str, Any], own: Sequence[Rivals | Noise]) -> None:
        self._readers = _READERS | {key: _or_own(_READERS[key], own) for key in ("models", "noise")}
        models, noise = (self._readers[key](header[key], key) for key in ("models", "noise"))
        self.initial = self.state = State.initial(_settings(header["settings"]), models, noise)
        self.events: list[Event] = []

    def add(self, values: Any) -> None:
        event = _event(values, len(self.events) + 1, self.state.settings, self._readers)
        self.state = event.apply(self.state)
        self.events.append(event)


def header_values(now: Snapshot) -> dict[str, Any]:
    assumed = now.initial.assumed
    return {"models": assumed.models, "noise": assumed.noise, "settings": now.initial.settings}


def event_values(event: Event) -> dict[str, Any]:
    values = {name: getattr(event, name) for name in _field_names(event.kind)}
    values = {key: x for key, x in values.items() if key not in _UNSAID or x is not _UNSAID[key]}
    if "closed" in values:
        values["closed"] = [_open_ended({"lo": lo, "hi": hi}) for lo, hi in values["closed"]]
    if "clip" in values:
        values["clip"] = values["clip"]._asdict()
    return _open_ended(_with_memory(values))


def _with_memory(values: dict[str, Any]) -> dict[str, Any]:
    """Only the options that are in force are written."""
    options = values.pop("memory", NO_MEMORY).in_force
    return values | {"memory": options} if options else values


def _open_ended(values: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so the open end of a range is null."""

    def finite(end: Any) -> Any:
        if isinstance(end, dict):
            return {name: finite(one) for name, one in end.items()}
        return None if math.isinf(end) else end

    return values | {end: finite(values[end]) for end in ("lo", "hi") if end in values}


def plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, Rivals):
        return value.described
    if isinstance(value, NoiseFunction):
        return {"function": value.values}
    if isinstance(value, Query):
        return asdict(value)
    if isinstance(value, Domain):
        order = {"forward": True, "gap": value.gap} if value.forward else {}
        if value.values is not None:
            return {"values": value.values} | order
        return _open_ended({"lo": value.lo, "hi": value.hi, "step": value.step}) | order
    values = {field.name: getattr(value, field.name) for field in fields(Settings)}
    values = {key: x for key, x in values.items() if (key, x) not in _UNSAID_SETTINGS.items()}
    return _with_memory(values) | {"labels": value.labels._asdict()}


@cache
def _field_names(kind: str) -> list[str]:
    return [field.name for field in fields(KINDS[kind]) if not field.name.startswith("_")]


def _event(values: Any, number: int, settings: Settings, readers: dict[str, "Reader"]) -> Event:
    if not isinstance(values, dict):
        raise ValueError("it is not a JSON object.")
    if values["n"] != number:
        raise ValueError(f"it holds event {values['n']!r} where event {number} belongs.")
    if values["kind"] not in KINDS:
        raise ValueError(f"{values['kind']!r} is not a kind of event.")
    kind = KINDS[values["kind"]]
    if kind is Accept and "purpose" not in values:  # written before queries had one
        purpose = "check" if str(values["why"]).startswith("Check") else "measure"
        values["purpose"] = "start-up" if values["gain_bits"] is None else purpose
    values = {"setting": None, "memory": {}} | _UNSAID | values
    readers = readers | _shaped_readers(settings.layout, kind)
    read: dict[str, Any] = {key: readers[key](values[key], key) for key in _field_names(kind.kind)}
    return kind(settings, **read)


def _shaped_readers(layout: Layout, kind: type[Event]) -> dict[str, "Reader"]:
    """For the keys whose shape follows the settings and the channels."""

    def by_setting(read: Reader) -> Reader:
        return lambda value, name: layout.joined([read(x, name) for x in layout.each(value, name)])

    def rows(values: Any, name: str) -> tuple[Any, ...]:
        if not layout.channels:
            return _column(values, name)
        return tuple(layout.value(_column(row, name), name) for row in values)

    def sides(values: Any, name: str) -> Any:
        shape = ((len(values),) if kind is Import else ()) + (layout.width,) * bool(layout.channels)
        found = checked_sides(layout, values, shape)
        return as_rows(found) if kind is Import else stored_sides(found)

    if kind is Import:
        return {
            "t": by_setting(_column),
            "s": rows,
            "sigma": _or_null(rows),
            "answers": _or_null(_each(_READERS["answers"])),
            "beyond": _or_null(sides),
        }
    setting = by_setting(finite_number)

    def query(values: Any, name: str) -> Query:
        rest = (_READERS[key](values[key], key) for key in ("gain_bits", "why", "purpose"))
        return Query(setting(values["t"], "t"), *rest)

    ends = {end: by_setting(_READERS[end]) for end in ("lo", "hi") if kind is Reject}
    return {
        **dict.fromkeys(("t", "old_t"), setting),
        **dict.fromkeys(("s", "old_s"), layout.value),
        **dict.fromkeys(("sigma", "old_sigma"), _or_null(layout.errors)),
        **dict.fromkeys(("beyond", "old_beyond"), _or_null(sides)),
        "suggested_t": _or_null(setting),
        "queries": _each(query),
        **ends,
    }


def stored_domain(limits: Any) -> Domain:
    order = {key: limits[key] for key in ("forward", "gap") if key in limits}
    if "values" in limits:
        return Domain(values=limits["values"], **order)
    return Domain(*(_READERS[key](limits[key], key) for key in ("lo", "hi", "step")), **order)


def _settings(values: Any, name: str = "settings") -> Settings:
    names = tuple(values["start"]) if isinstance(values["start"], dict) else ("t",)
    extras = whole_number(values.get("extras", 0), "extras")
    if extras >= len(names):
        raise ValueError("extras leaves the model no setting.")
    layout = Layout(names, check_channels(values.get("channels")), extras)
    stored = layout.each(values["domain"], "domain") if layout.several else [values["domain"]]
    domains = list(map(stored_domain, stored))
    starts = map(Domain.start_range, domains, layout.each(values["start"], "start"))
    labels = {key: values["labels"][key] for key in Labels._fields}
    return Settings(
        start=layout.joined(list(starts)),
        domain=layout.joined(domains),
        labels=relabelled(layout, default_labels(layout), labels),
        channels=layout.channels,
        extras=extras,
        has_move_cost=bool(values.get("has_move_cost")),
        has_cost=bool(values["has_cost"]),
        **{k: _READERS[k](values[k], k) for k in ("seed", "spacing", "goal", "check_every")},
        guard=_or_null(flag)(values.get("guard"), "guard"),
        **{k: _READERS[k](values.get(k), k) for k in ("drift", "resolution", "shots")},
        **{k: _READERS[k](values.get(k), k) for k in ("budget", "max_readings")},
        has_start=flag(values.get("has_start", True), "has_start"),
        memory=stored_memory(values.get("memory", {}), "memory"),
    )


def _noise(value: Any, name: str) -> Noise:
    if isinstance(value, dict):
        return NoiseFunction(check_text(value["function"], name))
    return check_noise(value)


def _rivals(values: Any, name: str) -> Rivals:
    return Rivals(None, [dict(model) for model in values])


def _assumption(value: Any, name: str) -> str:
    if value not in (*Assumptions._fields[:-1], *NO_MEMORY._fields):
        raise ValueError(f"{value!r} is not something that can be assumed.")
    return str(value)


def _ranges(values: Any, name: str) -> Ranges:
    return tuple(
        (_READERS["lo"](one["lo"], "lo"), _READERS["hi"](one["hi"], "hi")) for one in values
    )


def _clip(values: Any, name: str) -> Clip:
    if values["side"] not in (-1, 1):
        raise ValueError(f"the side of a clip is 1 or -1, not {values['side']!r}.")
    return Clip(int(values["side"]), *(finite_number(values[x], x) for x in ("limit", "reach")))


def _time(value: Any, name: str) -> datetime:
    time = datetime.fromisoformat(check_text(value, name))
    if time.utcoffset() is None:
        raise ValueError(f"the time {value} has no time zone.")
    return time


def _goal(value: Any, name: str) -> Goal:
    if isinstance(value, list):
        return tuple(check_text(item, name) for item in value)
    return check_text(value, name)


def _column(values: Any, name: str) -> tuple[float, ...]:
    column = finite_array(values, name)
    if column.ndim != 1 or not column.size or (name == "sigma" and column.min() <= 0):
        raise ValueError(f"{name} is not a column of measurements.")
    return tuple(column.tolist())


Reader = Callable[[Any, str], Any]


def _or_null(read: Reader, meaning: float | None = None) -> Reader:
    return lambda value, name: meaning if value is None else read(value, name)


def _or_own(read: Reader, own: Sequence[object]) -> Reader:
    def matched(value: Any, name: str) -> Any:
        stored = read(value, name)
        return next((one for one in own if one == stored), stored)

    return matched


def _each(read: Reader) -> Reader:
    return lambda values, name: tuple(read(value, name) for value in values)


_READERS: dict[str, Reader] = {
    "gain_bits": _or_null(finite_number),
    **dict.fromkeys(("setting", "along"), _or_null(check_text)),
    **dict.fromkeys(("step", "spacing", "resolution"), _or_null(positive_number)),
    **dict.fromkeys(("index", "count", "seed"), whole_number),
    **dict.fromkeys(("why", "reason", "purpose", "cause", "remedy"), check_text),
    "lo": _or_null(finite_number, -math.inf),
    "hi": _or_null(finite_number, math.inf),
    "check_every": lambda value, name: check_interval(value),
    "budget": lambda value, name: check_budget(value),
    "max_readings": lambda value, name: check_max_readings(value),
    **dict.fromkeys(("started", "elapsed"), finite_number),
    "place": _or_null(whole_number),
    "goal": _or_null(_goal),
    **dict.fromkeys(("guard", "simulated"), flag),
    "shots": lambda value, name: check_shots(value),
    "answers": _or_null(whole_number),
    "models": _rivals,
    "noise": _noise,
    "drift": lambda value, name: check_drift(value),
    "memory": stored_memory,
    "changed": _assumption,
    "closed": _ranges,
    "clip": _or_null(_clip),
    "excluded": _each(whole_number),
    "time": _time,
    "settings": _settings,
}
