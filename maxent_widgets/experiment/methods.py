"""The paragraph for a paper's methods. Every statement is read off the run."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from .. import __version__
from ..design.goal import Goal
from ..diagnostics.standing import listed, said
from ..formatting import counted, exact_text, in_words, natural_unit, with_unit
from ..inference.results.quantity import quantities
from ..models.base import Separable
from ..models.priors import prior_words
from ..models.spectrum import spectrum_of
from ..models.spectrum.bands import MOST_BANDS
from .events import Assume, Correct, Override, Reject, Undo, goal_text
from .measurements import Measurement
from .snapshot import Snapshot

CITATION = "P. Riegler and N. Caticha, “MaxEnt Queries and Sequential Sampling”"
_MOST_LISTED, _MOST_QUOTED = 8, 3
_CHOSEN = {
    "start-up": "spread over the start range",
    "maxent": "chosen by expected information gain",
    "check": "placed to test the model",
    "user": "chosen by the experimenter",
    "import": "imported",
}
_ALLOWANCES = {
    "lag": "The level was taken as (1 − lag)·signal + lag·(the previous level).",
    "slow_noise": "The slow part's correlation was taken to fall exponentially with the number of "
    "readings in between, and its size and memory were estimated.",
    "jitter": "Each reading was weighted for the signal's slope and corrected for its curvature, "
    "with an estimated scatter of the setting.",
    "track": "The wandering was taken as a random walk with an estimated step, and followed by a "
    "bank of Kalman filters; the estimates are those at the last reading.",
}


def methods_text(now: Snapshot) -> str:
    parts = (_readings, _design, _changes, _models, _assumptions, _results, _software)
    return " ".join(sentence for part in parts for sentence in part(now))


def _readings(now: Snapshot) -> Iterator[str]:
    rows, words, layout = now.measurements, now.state.settings.words, now.layout
    if not rows:
        yield "No readings have been taken yet."
        return
    columns = zip(*(layout.each(row.t, "t") for row in rows), strict=True)
    where = in_words(words.stretch(min(t), max(t), axis) for axis, t in enumerate(columns))
    what = in_words(layout.channels or [now.labels.s_label])
    yield f"{counted(len(rows), 'reading')} of {what} {_were(len(rows))} taken at {where}."
    if simulated := sum(row.simulated for row in rows):
        yield f"{'All were' if simulated == len(rows) > 1 else _so_many(simulated)} simulated."
    if limits := sum(row.beyond is not None for row in rows if not row.excluded):
        yield f"{_so_many(limits)} known only to lie beyond a limit, and counted as censored."


def _chooser(row: Measurement) -> str:
    """A reading may be imported for a query that was asked."""
    if row.is_check:
        return "check"
    return "answered" if row.chooser == "import" and row.suggested_t is not None else row.chooser


def _design(now: Snapshot) -> Iterator[str]:
    counts, state = Counter(map(_chooser, now.measurements)), now.state
    ways = _CHOSEN | {"answered": "suggested by the software, and then imported"}
    if len(counts) == 1:
        yield f"Every setting was {ways[next(iter(counts))]}."
    elif counts:
        each = (f"{_so_many(counts[way])} {ways[way]}" for way in ways if counts[way])
        yield f"Of the settings, {in_words(each)}."
    if not counts.keys() & {"maxent", "check", "answered"}:
        return
    texts = map(goal_text, _goals_pursued(now))
    aims = [text if text.startswith("to ") else f"to determine {text}" for text in texts]
    per_cost = ", per unit of cost" * (now.has_cost or state.settings.has_cost)
    yield f"The aim of the design was {', and later '.join(aims)}{per_cost}."
    limits = [f"a budget of {state.budget:g}"] if state.budget is not None else []
    limits += [f"at most {counted(state.max_readings, 'reading')}"] if state.max_readings else []
    if limits:
        yield f"The run was limited to {in_words(limits)}."
    words = state.settings.words
    closed = [words.stretch(*x, axis) for axis, own in enumerate(state.forbidden) for x in own]
    if closed:
        yield f"At its end, {in_words(closed)} {_were(len(closed))} closed to queries."


def _goals_pursued(now: Snapshot) -> list[Goal]:
    """Each goal under which a reading was taken, in order."""
    goal, stated, pursued = now.initial.goal, now.initial.settings.goal, list[Goal]()
    for event in now.history:
        if hasattr(event, "settings") and event.settings.goal != stated:
            goal = stated = event.settings.goal
        goal = getattr(event, "goal", goal)
        if event.kind in ("accept", "accept_batch", "drawn") and pursued[-1:] != [goal]:
            pursued.append(goal)
    return pursued or [now.goal]


def _changes(now: Snapshot) -> Iterator[str]:
    history, words = now.history, now.state.settings.words
    if refused := sum(isinstance(event, Reject | Override) for event in history):
        yield f"{counted(refused, 'suggestion')} {_were(refused)} rejected or overridden."
    if undone := sum(event.count for event in history if isinstance(event, Undo)):
        yield f"{counted(undone, 'further reading')} {_were(undone)} taken back."
    times = [row.time for row in now.measurements]
    mended = {x.index for x in history if isinstance(x, Correct) and _is_of(x, times)}
    if mended:
        yield f"{counted(len(mended), 'reading')} {_were(len(mended))} corrected afterwards."
    excluded = [words.setting(row.t) for row in now.measurements if row.excluded]
    if excluded:
        where = f" (at {'; '.join(excluded)})" * (len(excluded) <= _MOST_LISTED)
        yield f"{counted(len(excluded), 'reading')}{where} {_were(len(excluded))} excluded."
    elif times:
        yield "No reading was excluded."
    if remedies := [f"“{done.remedy}”" for done in now.state.remedies]:
        yield f"Findings in these readings were met by: {in_words(remedies)}."
    changed = (x.changed for x in history if isinstance(x, Assume) and times and x.time > times[0])
    if names := list(dict.fromkeys(name.replace("_", " ") for name in changed)):
        yield f"The assumptions about {in_words(names)} were changed after the first reading."


def _is_of(correction: Correct, times: list[datetime]) -> bool:
    """Whether its reading is still there: after an undo, another takes the number."""
    return correction.index < len(times) and times[correction.index] <= correction.time


def _models(now: Snapshot) -> Iterator[str]:
    setup = now.setup
    best = setup.models.index(now.analysis.best_model) if _has_results(now) else 0
    if len(setup.models) > 1:
        names = [model.name for model in setup.models]
        if not _has_results(now):
            yield f"The rival models are {in_words(names)}."
            return
        chances = zip(names, now.analysis.model_probabilities, strict=True)
        each = (f"{name} ({_percent(chance)})" for name, chance in chances)
        yield f"The rival models, with their posterior probabilities, were {in_words(each)}."
    model, priors = setup.models[best], setup.priors[best]
    whole = setup.problems[best].model  # with what the options add, such as a lag
    written = model.core.formula
    within = ", where the plain model is" if model.core is not model else ":"
    formula = f"{within} {written}" if written and written not in model.name else ""
    yield f"The model was {model.name}{formula}."
    if fixed := [f"{x} = {_valued(now, model, x, exact_text(y))}" for x, y in model.fixed.items()]:
        yield f"Held fixed: {in_words(fixed)}."
    stated = [
        f"for {x}, {_valued(now, whole, x, prior_words(prior))}" for x, prior in priors.items()
    ]
    if stated:
        yield f"The priors were, {'; '.join(stated)}."
    if spectrum := spectrum_of(whole):
        lo, hi = (
            with_unit(f"{x:g}", setup.words.unit(model, "log_mean")) for x in spectrum.grid.range
        )
        yield (
            f"The spectrum a(T) had one sign and lay between {lo} and {hi}. It was averaged over "
            f"sums of 1 to {MOST_BANDS} bands in ln T, each of any position and width and of one "
            "of several forms, by sequential Monte Carlo, with no smoothing weight."
        )
    if model.linear:
        count = len(model.linear)
        which = in_words(model.linear) if count <= _MOST_LISTED else f"{count} amplitudes"
        yield f"The prior on {which} was wide, normal and free of units."


def _valued(now: Snapshot, model: Separable, name: str, text: str) -> str:
    return with_unit(text, natural_unit(1, now.state.settings.words.unit(model, name), name).name)


def _assumptions(now: Snapshot) -> Iterator[str]:
    yield now.assumptions_text if _has_results(now) else now.state.assumed.sentences()
    yield from (_ALLOWANCES[name] for name in now.setup.memory.in_force)
    if isinstance(shots := now.setup.shots, int):
        yield f"Each reading had {counted(shots, 'shot')}."
    elif shots:
        yield f"The setting {shots} held the number of shots."


def _has_results(now: Snapshot) -> bool:
    try:
        return now.analysis.count > 0 and now.analysis.started and bool(now.analysis.best_model)
    except ValueError:  # a user's model is faulty, and the report must still be written
        return False


def _results(now: Snapshot) -> Iterator[str]:
    if not _has_results(now):
        return
    analysis, findings, model = now.analysis, now.diagnostics, now.analysis.fitted_model
    verdicts = {
        "not seen": "The readings were tested for these departures, and showed none: {}.",
        "not probed": "These were not probed: {}.",
        "suspected": "They hint at {}.",
        "found": "They show {}, which the model does not allow for.",
    }
    for verdict, sentence in verdicts.items():
        if titles := [check.title for check in now.checks if check.verdict == verdict]:
            yield sentence.format(in_words(titles))
    if now.distrusted:
        yield "The model has failed a check, so the error bars do not hold."
    if others := [
        f"“{x.message.split('. ')[0].rstrip('.')}”" for x in findings if x.kind != "misfit"
    ]:
        more = f", and {len(others) - _MOST_QUOTED} more" * (len(others) > _MOST_QUOTED)
        yield f"The software still warned: {'; '.join(others[:_MOST_QUOTED])}{more}."
    numbers = [
        f"{name} = {analysis.setup.words.estimate(model, name, estimate)}"
        + f" ({note})" * bool(note)
        for name, estimate, note in listed(analysis, now.goal, findings)
    ]
    yield (
        "As posterior medians ± one standard deviation, or else 95% ranges, the estimates are "
        f"{in_words(numbers)}."
    )
    if any(one.is_question for one in quantities(now.goal)):
        yield from (f"On the question {line}." for line in said(analysis, now.goal, findings))


def _software(now: Snapshot) -> Iterator[str]:
    yield (
        f"The software was maxent_widgets {__version__} (seed {now.setup.seed}), which builds on "
        f"the maximum-entropy queries of {CITATION}."
    )


def _percent(chance: float) -> str:
    return "over 99.9%" if chance > 0.999 else "under 0.1%" if chance < 0.001 else f"{chance:.1%}"


def _so_many(count: int) -> str:
    return f"{count:,} {_were(count)}"


def _were(count: int) -> str:
    return "was" if count == 1 else "were"
