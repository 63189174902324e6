"""What to tell the user when an instrument will not take a setting."""

from typing import NamedTuple

Span = tuple[float, float]


class RefusedSetting(NamedTuple):
    """What is known of one setting of a refused command."""

    name: str
    sent: float
    limits: Span | None  # the instrument's own
    present: float | None  # where it is now
    taken: Span | None  # the lowest and highest that it has accepted


def explain(command: str, errors: list[str], refusals: list[RefusedSetting], named: bool) -> str:
    text = f"The instrument refused {command!r} ({'; '.join(errors[:3])}), so nothing is recorded."
    advice = [_advice(refusal, named) for refusal in refusals]
    general = "If the setting is out of its range, narrow the domain, or forbid that range."
    return " ".join([text, *(list(filter(None, advice)) or [general])])


def _advice(refusal: RefusedSetting, named: bool) -> str:
    name, sent, limits, present, taken = refusal
    reached = [*(taken or ()), *([] if present is None else [present])]
    if not limits and not reached:
        return ""
    lo, hi = limits or (min(reached), max(reached))
    if lo <= sent <= hi:
        return ""
    side, end = ("highest", hi) if sent > hi else ("lowest", lo)
    if limits:
        fact = f"Its limits for {name} are {lo:.10g} and {hi:.10g}."
    else:
        fact = f"The {side} {name} that it has taken is {end:.10g}; its limit may be further out."
    return f"{fact} {narrowing(end, sent > hi, name if named else None)}"


def narrowing(limit: float, is_upper: bool, setting: str | None = None) -> str:
    ends = f'{limit:.10g}, float("inf")' if is_upper else f'float("-inf"), {limit:.10g}'
    which = f", setting={setting!r}" if setting else ""
    return (
        f"Narrow the domain to {'hi' if is_upper else 'lo'}={limit:.10g}, "
        f"or call forbid({ends}{which})."
    )
