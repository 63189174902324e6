"""The words above the controls: what to do next, and how the run stands."""

import re
from collections.abc import Iterator
from html import escape

from ...diagnostics.standing import said
from ...experiment import plans, timing
from ...experiment.snapshot import Snapshot
from ...formatting import counted, full_text, with_unit
from ...models.layout import Setting
from ..live.frame import Frame
from ..live.run import Run
from ..units import clock_text, shown_setting
from .boxes import setting_labels

NO_SUGGESTION = "<b>No suggestion</b> <span>Type a setting and press Override.</span>"
_ON_THE_CLOCK = "When it is due, type the reading and Enter. To read it later, press Enter alone."
_WITH_UNREAD = "When it is due, draw the sample and press Enter alone."
_BEFORE_THE_CLOCK = "Start the clock as the process begins."


def clock_comes_first(snapshot: Snapshot) -> bool:
    """Whoever has gone ahead without the clock is not asked again."""
    has_begun = snapshot.state.clock or snapshot.measurements or snapshot.pending
    return bool(snapshot.state.settings.clock_unit and not (has_begun or snapshot.outstanding))


def suggestion_html(frame: Frame, running: bool, typing: bool) -> str:
    snapshot, query = frame.snapshot, frame.query
    if query is None:
        return _ending_html(snapshot) or NO_SUGGESTION
    t, lead, why = query.t, "Next:", query.why
    gain = "" if query.gain_bits is None else f"<em>{query.gain_bits:+.2g} bit</em> "
    if query.purpose == "check":
        gain, why = "<em>Check</em> ", why.removeprefix("Check ")
    if snapshot.read_only:
        lead = "Waiting for a reading at" if snapshot.pending else lead
    elif running and snapshot.pending and snapshot.state.clock and not snapshot.measuring:
        lead = "Waiting for"
    elif snapshot.measuring or (running and snapshot.pending):
        lead = "Measuring at"
    elif snapshot.pending:
        checks = f"{why} " if query.purpose == "check" else ""
        lead, why = "Measure at", f"{checks}Then type the reading and press Enter."
        if typing and frame.focus.chosen not in (None, t):
            why = f"In place of {frame.t_text(t)}. Type the reading and press Enter."
            t, gain = frame.focus.chosen, ""
    if typing and snapshot.state.clock and frame.focus.chosen is None:
        why = _WITH_UNREAD if timing.drawn(snapshot) else _ON_THE_CLOCK
    elif clock_comes_first(snapshot) and not (snapshot.read_only or running):
        lead, why = f"First start the clock. {lead}", f"{_BEFORE_THE_CLOCK} {why}"
    setting = frame.t_text(t)
    also = "".join(f"{escape(text)} · " for text in _other_ways(frame, t))
    second_line = f'<span title="{escape(why)}">{also}{gain}{escape(why)}</span>'
    return f"<b>{lead} {escape(setting)}</b> {second_line}"


def goal_html(snapshot: Snapshot) -> str:
    """What the user wants to know, as far as it is known."""
    if not isinstance(snapshot.goal, tuple):
        return ""
    if not snapshot.analysis.started:
        return f"<b>{escape(' · '.join(snapshot.goal))}</b>: too early to tell{_gloss(snapshot)}"
    lines = said(snapshot.analysis, snapshot.goal, snapshot.diagnostics, numbers=True)
    doubt = '<span class="maxent-doubt">⚠\ufe0e Not to be trusted:</span> ' * snapshot.distrusted
    return f"{doubt}<b>{escape(' · '.join(lines))}</b>{_gloss(snapshot)}"


def _gloss(snapshot: Snapshot) -> str:
    """In words, for one who chose the goal in the form and has never seen its formula."""
    labels, text = snapshot.labels, "; ".join(snapshot.goal or ())
    if level := re.fullmatch(r"crossing\(([-+.\de]+)\)", text):
        words = f"when {labels.s_label} crosses {with_unit(level[1], labels.s_unit)}"
    elif re.fullmatch(r"log\(2\)\*(tau|T1)|tau\*log\(2\)\^\(1/beta\)", text):
        words = "the half-life"
    else:
        return ""
    return f' <span class="maxent-hint">({escape(words)})</span>'


def _ending_html(snapshot: Snapshot) -> str:
    if not (end := plans.ending(snapshot)):
        return ""
    if count := len(snapshot.outstanding):
        lead, advice = f"Waiting for {counted(count, 'reading')}", "No further sample is planned"
        return f"<b>{lead}</b> <span>{advice}: {end}.</span>"
    advice = "widen the domain" if snapshot.is_at_end else "raise the budget under More"
    then = f"To go on, {advice}. The Files tab has the figure and the report."
    return f"<b>✓ Done</b> <span>{end.capitalize()}. {then}</span>"


def _other_ways(frame: Frame, t: Setting) -> Iterator[str]:
    """Where the headline has a prefix, the number as the boxes and the log count it."""
    snapshot, values = frame.snapshot, frame.layout.each(t, "t")
    texts, starts = frame.t_texts(t), snapshot.state.settings.starts
    for setting, (label, unit) in enumerate(setting_labels(snapshot)):
        (lo, hi), name = starts[setting], f"{label} " * frame.layout.several
        shown = shown_setting(values[setting], hi - lo)
        plain = with_unit(full_text(shown), unit)
        others = ("" if texts[setting].endswith(plain) else plain, clock_text(shown, unit))
        yield from (name + text for text in others if text)


def choice_text(frame: Frame, typing: bool) -> str:
    """What the user's own setting would cost them, and that a typed reading goes there."""
    t, snapshot = frame.focus.chosen, frame.snapshot
    if t is None:
        return ""
    parts = []
    if frame.query is not None and snapshot.analysis.started:
        best = "gain per cost" if snapshot.has_cost else "gain"
        parts.append(f"{snapshot.planner.share_of_best(t):.0%} of the best {best}")
    if typing and not snapshot.pending:
        parts.append("a typed reading is stored here")
    return " · ".join(parts)


def standing_html(snapshot: Snapshot) -> str:
    parts = []
    if excluded := len(snapshot.measurements) - snapshot.analysis.count:
        parts.append(f"{excluded} excluded")
    if snapshot.has_cost:
        parts.append(f"{float(f'{snapshot.spent:.4g}'):,.12g} spent")
    if snapshot.read_only:
        parts.append("viewing only")
    elif snapshot.superseded:
        parts.append("no longer saving")
    elif snapshot.journal:
        parts.append(f'<span title="{escape(str(snapshot.journal))}">✓ saved</span>')
    else:
        parts.append('<span title="More has Start saving">not saved</span>')
    return "".join(f" · {part}" for part in parts)


def activity_html(snapshot: Snapshot, run: Run | None, busy: bool) -> str:
    if run is not None:
        return f'<span role="status">Running, {run.done} of {run.total}…</span>'
    if snapshot.measuring:
        return '<span role="status">Waiting for the instrument…</span>'
    return '<span class="maxent-working" role="status">Working…</span>' if busy else ""
