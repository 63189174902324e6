"""Which columns the user means.

A column is taken in silence only when nothing else could be meant. One that merely stands out by
its name or place is taken with a warning that lists its rivals. Otherwise the choice stays open.
"""

from dataclasses import dataclass, field

from .catalogue import Catalogue
from .names import CHANNEL
from .roles import (
    Choice,
    are_alike,
    guess_columns,
    is_counter,
    is_error_of,
    is_temperature,
    names_a_clock,
    names_a_remark,
    names_a_setting,
    names_only_a_reading,
    names_only_a_setting,
    role,
)

_ORDERLY = 0.3  # The most `disorder` of a column that is stepped through.


@dataclass
class Decision:
    """Positions of columns. An empty list is a choice that is still open."""

    t: list[int]
    s: list[int]
    sigma: list[int]
    rivals: dict[str, list[int]] = field(default_factory=dict)  # What else "t" and "s" could be.
    notes: list[str] = field(default_factory=list)

    def taken(self) -> list[int]:
        return [*self.t, *self.s, *self.sigma]


def decide(columns: Catalogue, t: list[int], s: list[int], sigma: list[int]) -> Decision:
    """Fills in what the user has not chosen."""
    decision = Decision(list(t), list(s), list(sigma))
    _take_stated(columns, decision)
    likely = _likely(columns, decision)
    guess_t, guess_s = not decision.t, not decision.s
    if guess_t:
        _choose_t(columns, decision, likely)
    if guess_s:
        _choose_s(columns, decision, likely)
    if guess_t and decision.t:
        _doubt_t(columns, decision)
    if guess_s and decision.s and not sigma:
        _choose_sigma(columns, decision)
    return decision


def _take_stated(columns: Catalogue, decision: Decision) -> None:
    """Our own files of several settings or channels name each column's role."""

    def stated(wanted: str) -> list[int]:
        found = [i for i, h in enumerate(columns.headings) if h.role == wanted and h.key]
        return [i for i in found if i not in decision.taken()]

    decision.t = decision.t or stated("t")
    if not decision.s and (channels := stated("s")):
        decision.s = channels
        decision.sigma = decision.sigma or stated("sigma")


def _likely(columns: Catalogue, given: Decision) -> Choice:
    """The t and s that names and places suggest, among the columns of plain numbers."""
    constant = set(filter(columns.is_constant, columns.numeric))
    t, s, sigma = guess_columns(columns.headings, columns.numeric, constant)
    if t is None and s is None and (pair := _live_pair(columns, constant)):
        t, s, sigma = guess_columns(columns.headings, pair, constant)
    free = [i for i in columns.numeric if i not in given.taken()]
    sigma = sigma if sigma in free and not given.s and not given.sigma else None
    last = free[0] if len(free) == 1 and free[0] != sigma else None
    t = t if t in free else last if given.s else None
    s = s if s in free else last if given.t else None
    return given.t[0] if given.t else t, given.s[0] if given.s else s, sigma


def _live_pair(columns: Catalogue, constant: set[int]) -> list[int]:
    """The two named columns beside row numbers and constants, if the first is like a setting."""
    headings = columns.headings
    live = [i for i in columns.numeric if i not in constant and not _counts_rows(columns, i)]
    if len(live) != 2 or any(names_a_setting(headings[i]) for i in constant):
        return []
    first, second = (headings[i] for i in live)
    is_named = first.text and second.text and not are_alike(first, second)
    is_plain = {role(first), role(second)} <= {"", "t", "s"}
    is_set = columns.disorder(live[0]) <= min(_ORDERLY, columns.disorder(live[1]))
    return live if is_named and is_plain and is_set else []


def _counts_rows(columns: Catalogue, position: int) -> bool:
    """A column named "no" may also hold a result."""
    return is_counter(columns.headings[position]) and columns.disorder(position) <= _ORDERLY


def _choose_t(columns: Catalogue, decision: Decision, likely: Choice) -> None:
    (t, s, _), headings = likely, columns.headings
    free = [i for i in columns.numeric if i not in decision.taken()]
    named = [i for i in free if names_a_setting(headings[i])]
    named = [i for i in named if not columns.is_constant(i)] or named
    clocks = [i for i in columns.times if i not in decision.taken()]
    clocks = [i for i in clocks if not columns.is_constant(i) or len(columns.cells(i)) == 1]
    # A temperature called T may be what was set, unless the other is the time.
    swept = [i for i in free if role(headings[i]) == "t" and is_temperature(headings[i])]
    stands_out = len(named) == 1 and names_only_a_setting(headings[named[0]])
    stands_out = stands_out and (not swept or names_a_clock(headings[named[0]]))
    has_spare = len(free) + len(decision.s) > 1
    if columns.axis is not None and not clocks:
        clocks = [columns.axis]
    if columns.axis is not None and columns.axis < columns.width:
        decision.t = [columns.axis]  # The file names the column, and leaves it to its header.
    elif t is not None and (not clocks or (s is not None and _may_be_set(columns, t, s))):
        decision.t = [t]
    elif len(decision.s) == 1 and len({headings[i].text for i in named}) == 1 < len(named):
        decision.t = [i for i in named if i < decision.s[0]][-1:]  # Each channel has its own.
    elif stands_out and has_spare:
        decision.t = named
    elif len(clocks) == 1 and not (named and has_spare):
        decision.t = clocks
    elif clocks or len(named) > 1:
        decision.rivals["t"] = sorted(clocks + named)
    else:
        live = [i for i in free if not columns.is_constant(i) and headings[i].role != CHANNEL]
        live = [i for i in live if not is_counter(headings[i])]
        if len(live) == 1 and any(heading.role == CHANNEL for heading in headings):
            decision.t = live
        else:
            decision.rivals["t"] = live if len(live) > 1 else free


def _may_be_set(columns: Catalogue, t: int, s: int) -> bool:
    """Whether a column of numbers can be the setting, though a clock stands beside it."""
    heading = columns.headings[t]
    if names_a_setting(heading):
        return True
    if heading.role == CHANNEL:
        return False
    if is_counter(heading) or columns.is_constant(t) or columns.is_held_temperature(t):
        return False
    is_channel = are_alike(heading, columns.headings[s]) or columns.is_held_temperature(s)
    return columns.is_even(t) or not is_channel


def _choose_s(columns: Catalogue, decision: Decision, likely: Choice) -> None:
    t, s, _ = likely
    headings = columns.headings
    free = [i for i in columns.numeric if i not in decision.taken()]
    options = [
        i
        for i in free
        if role(headings[i]) not in ("other", "sigma") and not names_a_clock(headings[i])
    ]
    live = [i for i in options if not columns.is_constant(i)]
    sparse = [i for i in columns.passed_over if i and columns.has_numbers(i)]
    plain = [i for i in live if names_only_a_reading(headings[i])]
    by_clock = bool(decision.t) and decision.t[0] not in columns.numeric
    if s is not None and s in free and decision.t[:1] == [t] and not by_clock:
        decision.s = [s]
        if not names_only_a_reading(headings[s]):
            is_odd = columns.is_constant(s) or names_a_setting(headings[s])
            blank = [i for i in range(columns.width) if headings[i].text and columns.is_empty(i)]
            blank = [i for i in blank if is_odd and not names_a_remark(headings[i])]
            decision.rivals["s"] = sorted({*live, *sparse, *blank} - {s, t})
    elif len(plain) == 1 and not any(_is_like(columns, plain[0], i) for i in live):
        decision.s = plain
    elif decision.t and len(options) == 1:
        decision.s, decision.rivals["s"] = options, sparse
    elif decision.t and len(live) == 1:
        flat = [i for i in options if i not in live and role(headings[i]) == "s"]
        tallies = [i for i in free if is_counter(headings[i]) and not _counts_rows(columns, i)]
        decision.s, decision.rivals["s"] = live, sorted(sparse + flat + tallies)
    elif by_clock and len(free) == 1:
        decision.s = free
    elif by_clock and len(moving := [i for i in live if not columns.is_held_temperature(i)]) == 1:
        decision.s = moving
        if held := [i for i in live if i not in moving]:
            decision.notes.append(
                f"{columns.title(moving[0])} was taken for s, and not {columns.titles(held)}, "
                "which barely varies."
            )
    else:
        decision.rivals["s"] = live or options


def _is_like(columns: Catalogue, first: int, second: int) -> bool:
    """As "Signal" and "Signal 2" are."""
    labels = [columns.headings[i].label.casefold() for i in (first, second)]
    return first != second and labels[0] in labels[1].replace("_", " ").split()


def _doubt_t(columns: Catalogue, decision: Decision) -> None:
    t, headings = decision.t[0], columns.headings
    heading = headings[t]
    if t not in columns.numeric or heading.role == "t" or heading.label == "t" or not decision.s:
        return
    unread = [
        i
        for i in columns.numeric
        if i not in decision.taken() and role(headings[i]) not in ("other", "sigma", CHANNEL)
    ]
    clocks = columns.times + ([] if columns.axis is None else [columns.axis])
    skipped = [i for i in columns.passed_over if i < t or names_only_a_setting(headings[i])]
    rivals = [] if names_a_setting(heading) else clocks + skipped
    if not names_only_a_setting(heading):
        others = [i for i in unread if i not in decision.rivals.get("s", ())]
        rivals += [i for i in others if columns.is_swept(i) or not columns.is_swept(t)]
        rivals = [i for i in rivals if i not in unread or not columns.is_constant(i)]
    if columns.barely_varies(t) or columns.is_held_temperature(t):
        texts = [i for i in range(t) if i not in columns.numeric]
        moving = [i for i in unread + texts + skipped + columns.times if not columns.is_constant(i)]
        moving = [i for i in moving if i not in unread or not columns.barely_varies(i)]
        if moving:
            decision.notes.append(f"The setting, {columns.title(t)}, barely varies.")
        rivals += moving
    decision.rivals["t"] = sorted(set(rivals) - set(decision.taken()))


def _choose_sigma(columns: Catalogue, decision: Decision) -> None:
    headings, (s, *_) = columns.headings, decision.s
    free = [i for i in columns.numeric if i not in decision.taken()]
    errors = [i for i in free if role(headings[i]) == "sigma"]
    errors = [i for i in errors if headings[i].label == "sigma"] or errors
    if len(errors) != 1 or headings[errors[0]].unit not in ("", headings[s].unit):
        return
    error = headings[errors[0]]
    owners = [i for i in columns.numeric if i != errors[0] and is_error_of(error, headings[i])]
    if owners and s not in owners:
        decision.notes.append(
            f"{columns.title(errors[0])} was not taken for sigma: it seems to belong to "
            f"{columns.titles(owners)}."
        )
    else:
        decision.sigma = errors
