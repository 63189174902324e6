"""The figures that can be put on paper, by name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..models.layout import Layout, by_names
from .chart import Chart
from .charts import data, errors, gain, maps, posterior, queries, residuals, rivals, spectrum, track
from .scene import Focus, Moment, Scene

KINDS: dict[str, Callable[[Scene], Chart]] = {
    "data": data.data,
    "residuals": residuals.residuals,
    "posterior": posterior.posterior,
    "gain": gain.gain,
    "queries": queries.queries,
    "errors": errors.errors,
    "models": rivals.rivals,
    "track": track.track,
}


_WITH_SEVERAL: dict[str, Callable[[Scene], Chart]] = {
    **KINDS,
    "data": maps.fit_map,
    "gain": maps.gain_map,
    "slice": data.data,
    "gain slice": gain.gain,
}


def kinds_for(layout: Layout) -> dict[str, Callable[[Scene], Chart]]:
    if not layout.several:
        return KINDS
    return _WITH_SEVERAL if layout.own.several else _WITH_SEVERAL | {"data": data.data}


def kinds_now(now: Moment) -> dict[str, Callable[[Scene], Chart]]:
    """With those that only some models have."""
    setup = now.analysis.setup
    return kinds_for(setup.layout) | ({"spectrum": spectrum.spectrum} if setup.has_spectrum else {})


def chart_of(kind: str, now: Moment, focus: Focus) -> Chart:
    """The figure without the marks of the user's pointing, which are of no use to a reader."""
    kinds = kinds_now(now)
    if isinstance(kind, str) and kind == "spectrum" and kind not in kinds:
        raise ValueError(
            "kind 'spectrum' needs models.RelaxationSpectrum, as the model or a rival."
        )
    if not isinstance(kind, str) or kind not in kinds:
        raise ValueError(f"kind must be one of {', '.join(map(repr, kinds))}, not {kind!r}.")
    focus = replace(focus, chosen=None, picked=None)
    chart = kinds[kind](Scene(now, focus, planning=kind.startswith("gain")))
    source = filter(None, (now.sample, "simulated readings" * now.simulated))
    return replace(chart, source=" · ".join(source))


def natural_focus(now: Moment) -> Focus:
    """With a log axis for each setting whose values would pile up at zero on a linear one."""
    focus = Focus(log_t=now.analysis.setup.has_spectrum)
    for setting, t in enumerate(Scene(now).recorded.t.T):
        positive = np.unique(t[t > 0])
        if len(positive) > 5 and t.min() >= 0 and np.median(positive) < positive[-1] / 15:
            focus = focus.with_log(setting, True)
    return focus


def checked_view(now: Moment, settings: Any, at: Any, channel: str | None) -> Focus:
    """The natural focus, with the user's choice of axes, of where to cut and of a channel."""
    layout, focus = now.analysis.setup.layout, natural_focus(now)
    if channel is not None:
        focus = replace(focus, channel=layout.channel(channel), mapped=layout.channel(channel))
    if not layout.several and (settings is not None or at is not None):
        raise ValueError("settings and at are for a model with several settings. This has one.")
    if settings is not None:
        names = list(settings) if isinstance(settings, list | tuple) else [settings]
        if len(names) not in (1, 2) or len(set(map(str, names))) < len(names):
            raise ValueError(f"settings must be one name or two different ones, not {settings!r}.")
        by_names(dict.fromkeys(map(str, names)), layout.settings, "settings", "setting", None)
        focus = focus.turned(*map(layout.settings.index, names))
    if at is not None:
        given = zip(layout.each(at, "at", None), Scene(now).domains, layout.settings, strict=True)
        through = (x if x is None else domain.check(x, name=name) for x, domain, name in given)
        focus = replace(focus, through=tuple(through))
    return focus


def checked_parameters(now: Moment, parameters: str | Sequence[str]) -> tuple[str, ...]:
    """One or two of the best model's parameters, by the names that the estimates list."""
    names = tuple(parameters) if isinstance(parameters, list | tuple) else (parameters,)
    model, known = now.analysis.fitted_model, list(now.analysis.estimates)
    for name in names:
        if not isinstance(name, str) or model.canonical(name) not in known:
            raise ValueError(f"{model.name} has no parameter {name!r}. It has {', '.join(known)}.")
    distinct = tuple(dict.fromkeys(model.canonical(str(name)) for name in names))
    if len(distinct) != len(names) or len(names) not in (1, 2):
        raise ValueError(f"parameters must be one name or two different ones, not {parameters!r}.")
    return distinct
