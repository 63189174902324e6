"""Telling the user where the choice of columns is open or in doubt."""

from collections.abc import Sequence

from .catalogue import Catalogue
from .choice import Decision


def require_clear(columns: Catalogue, chosen: Decision, t_given: bool) -> None:
    if not chosen.t or (not chosen.s and (chosen.sigma or not _is_list(columns, chosen, t_given))):
        if len(columns.numeric) + len(columns.times) == 1 and columns.axis is None:
            raise ValueError(
                f"Only one column holds numbers. {columns.listing()} For a log of readings, "
                'give read_table t="row".'
            )
        open_roles = [role for role, found in (("t", chosen.t), ("s", chosen.s)) if not found]
        t = chosen.t[0] if chosen.t else 0
        s = next((i for i in chosen.s + chosen.rivals.get("s", []) if i != t), int(t == 0))
        raise ValueError(
            f"It is not clear which column is {' and which '.join(open_roles)}. "
            f"{' '.join(choices(columns, chosen, open_roles))} {columns.listing()} Choose by name "
            f"or position, as in read_table(path, t={t}, s={s}), or several in a list; add "
            "sigma= for standard errors.".replace("  ", " ")
        )
    if len(set(chosen.taken())) < len(chosen.taken()):
        raise ValueError(f"t, s and sigma must be different columns. {columns.listing()}")
    if len(chosen.sigma) not in (0, 1, len(chosen.s)):
        raise ValueError("Give sigma one column, or one for each column of s.")


def choices(columns: Catalogue, chosen: Decision, roles: Sequence[str]) -> list[str]:
    """A sentence for each role that several columns could have."""
    taken = {"t": chosen.t, "s": chosen.s}
    return [
        f"The {'setting' if role == 't' else 'reading'} could be "
        f"{columns.titles(sorted(taken[role] + chosen.rivals[role]))}."
        for role in roles
        if chosen.rivals.get(role)
    ]


def doubts(columns: Catalogue, chosen: Decision) -> list[str]:
    return [
        f"{columns.title(found[0])} was taken for {role}, which could also be "
        f"{columns.titles(rivals)}. Choose with {role}=, by name or position."
        for role, found in (("t", chosen.t), ("s", chosen.s))
        if found and (rivals := chosen.rivals.get(role))
    ]


def _is_list(columns: Catalogue, chosen: Decision, t_given: bool) -> bool:
    """Whether the file has settings only, rather than readings that cannot be understood."""
    if columns.row in chosen.t:
        return False
    filled = sum(bool(h.text) or not columns.is_empty(i) for i, h in enumerate(columns.headings))
    return filled == len(chosen.t) or (t_given and set(columns.numeric) <= set(chosen.t))
