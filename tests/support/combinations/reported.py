"""Every number that an experiment reports, through the public interface, in plain units.

A key is (topic, which one).
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from maxent_widgets.widgets import EstimatesView

from .draw import CHANNELS, Draw, Frame
from .families import LEVEL, PURE, SIZE, Kind

Numbers = dict[tuple[str, str], object]

PROBES = np.array([[0.2, 1.0], [1.6, 0.0], [3.4, 3.0]])
PRECISION = 1e-4
NOTE = "note"  # the topic of what is no result, but tells how to judge one


def probes(draw: Draw) -> np.ndarray:
    return PROBES[:, : 1 + draw.family.several]


def kinds(draw: Draw) -> dict[str, Kind]:
    found = {name: kind for name, (_, kind) in draw.parameters.items()}
    if not draw.counted and draw.noise != "known":
        found |= {f"sigma{suffix}": SIZE for suffix in draw.suffixes}
    return found | {"sigma_relative": PURE} if draw.noise == "proportional" else found


def factors(draw: Draw) -> list[str]:
    """Two parameters, whose product is the derived quantity."""
    return [name for name, kind in kinds(draw).items() if not kind.follows][:2]


def reading_unit(draw: Draw, frame: Frame) -> float:
    return 1 if draw.counted else frame.s_unit


def summary(estimate, frame: Frame, kind: Kind) -> dict[str, float]:
    value, lo, hi = frame.plain(np.array([estimate.value, *estimate.interval(0.95)]), kind)
    return {"value": value, "sd": estimate.sd / frame.scale(kind), "lo": lo, "hi": hi}


def parameters(draw: Draw, frame: Frame, experiment) -> Iterator:
    best, samples, covariance = experiment.best_fit(), experiment.samples(), experiment.covariance()
    for name, kind in kinds(draw).items():
        topic = "noise" if name.startswith("sigma") else "estimates"
        for part, number in summary(experiment.estimates[name], frame, kind).items():
            yield (topic, f"{part} of {name}"), number
        yield (f"best fit of {topic}", name), frame.plain(best[name], kind)
        yield (topic, f"median sample of {name}"), frame.plain(samples[name].median(), kind)
        yield (topic, f"diagonal of {name}"), covariance.loc[name, name] ** 0.5 / frame.scale(kind)
    for name in list(draw.truth)[1:]:
        (a, both), (_, b) = covariance.loc[[draw.main, name], [draw.main, name]].to_numpy()
        yield ("covariance", f"correlation with {name}"), both / math.sqrt(a) / math.sqrt(b)
    names = factors(draw)
    kind = Kind(*np.sum([kinds(draw)[name][:2] for name in names], axis=0).tolist())
    for part, number in summary(experiment.derive("*".join(names)), frame, kind).items():
        yield ("derive", part), number
    yield ("needed", "readings"), experiment.measurements_needed({draw.main: PRECISION})


def predictions(draw: Draw, frame: Frame, experiment) -> Iterator:
    at, unit = probes(draw), reading_unit(draw, frame)
    t = draw.lab_settings(frame, at)
    table = experiment.predict(t)
    for part in ("value", "lo", "hi"):
        for i, number in enumerate(table[part]):
            yield ("predict", f"{part} in row {i}"), frame.plain(number, LEVEL)
    entropies = experiment.predictive_entropy(t) - len(draw.suffixes) * math.log(unit)
    for i, pair in enumerate(zip(experiment.gain_bits(t), entropies, strict=True)):
        yield from zip((("gain", f"probe {i}"), ("entropy", f"probe {i}")), pair, strict=True)
    s = likely_reading(draw)
    channel = {"channel": CHANNELS[-1]} if draw.channels else {}
    lab = s if draw.counted else frame.lab(s, LEVEL)
    density = experiment.predictive_density(draw.lab_settings(frame, at[1]), lab, **channel)
    yield ("density", "probe 1"), density * unit


def likely_reading(draw: Draw) -> float:
    signal = draw.signal(draw.truth, probes(draw)[1:2], draw.n)[0, -1]
    return round(draw.counts * signal) if draw.counted else signal


def rivals(draw: Draw, frame: Frame, experiment) -> Iterator:
    yield ("rivals", "best"), list(experiment.models).index(experiment.best_model)
    for i, probability in enumerate(experiment.model_probabilities):
        yield ("rivals", f"probability {i}"), probability
    if draw.rival == "wider prior":
        yield ("rivals", "log Bayes factor"), np.subtract(*experiment.log_evidence)


def guard(draw: Draw, frame: Frame, experiment) -> Iterator:
    found = [(one.kind, one.cause) for one in experiment.diagnostics if one.kind != "origin"]
    yield ("findings", "kinds and causes"), str(sorted(found, key=str))
    checks = experiment.checks
    for name, (_, kind) in draw.parameters.items():
        most, estimate = experiment.could_hide[name], experiment.estimates[name]
        yield ("could_hide", name), most / frame.scale(kind)
        reach = abs(checks[name] - estimate.value) + 2 * checks[f"{name}_sd"]
        # The departures that may be what sets it.
        yield (NOTE, name), " ".join(checks["cause"][reach > 0.7 * most])
    scale = frame.scale(kinds(draw)[draw.main])
    for _, row in checks.iterrows():
        cause = row["cause"]
        yield ("checks", f"{cause}: probed"), str(row["verdict"] != "not probed")
        if row["verdict"] != "not probed" and math.isfinite(row[draw.main]):
            yield ("checks", f"{cause}: value"), row[draw.main] / scale
            yield ("checks", f"{cause}: sd"), row[f"{draw.main}_sd"] / scale


def screen(draw: Draw, frame: Frame, experiment) -> Iterator:
    """What only the dashboard and the figures show."""
    view = EstimatesView(experiment)
    text = " ".join(map(str, values_in(view)))
    view.close()
    if saving := re.search(r"about ([\d,]+) equidistant.*? would give (\w+)", text):
        yield ("savings", saving[2]), float(saving[1].replace(",", ""))
    (axes,) = experiment.plot("errors").axes
    counts, percent = next(x for x in axes.lines if x.get_label() == draw.main).get_data()
    yield (NOTE, "approximate"), bool(axes.patches)  # a shaded stretch
    yield ("history", "counts"), str(np.asarray(counts, dtype=int).tolist())
    value = abs(experiment.estimates[draw.main].value) / frame.scale(kinds(draw)[draw.main])
    for count, share in zip(counts, percent, strict=True):
        if count >= 20:
            yield ("history", f"sd at {count:.0f}"), share / 100 * value
    (axes,) = experiment.plot("residuals").axes
    label = CHANNELS[-1] if draw.channels else "readings"
    residuals = next(x for x in axes.lines if x.get_label() == label).get_ydata()
    for level in (0.1, 0.5, 0.9):
        yield ("residuals", f"quantile {level}"), np.quantile(residuals, level)


def values_in(widget) -> Iterator:
    yield getattr(widget, "value", "")
    for child in getattr(widget, "children", ()):
        yield from values_in(child)


QUICK = (parameters, predictions, rivals, guard)
ALL = (*QUICK, screen)


def reported(draw: Draw, frame: Frame, experiment, parts=QUICK) -> Numbers:
    if draw.main not in experiment.estimates:  # the wrong rival has won
        parts = (rivals,)
    return {key: number for part in parts for key, number in part(draw, frame, experiment)}
