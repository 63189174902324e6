"""How samples join a series and leave it.

A journal is made before its sample is listed. A kill in between leaves a file that the same call
takes up again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..experiment.journal import ownership
from ..experiment.sequential import SequentialExperiment
from ..inference.words import Labels
from .keeper import NOT_STORED, Joining, Keeper, Options, opened
from .links import check_links, links_of, unit_clashes
from .outline import (
    EVERY_OPTION,
    Conditions,
    Outline,
    Sample,
    check_conditions,
    check_name,
    new_journal,
    relative,
)

if TYPE_CHECKING:
    from .importing import Imported


def add(
    keeper: Keeper,
    name: str,
    conditions: Conditions | None,
    run: SequentialExperiment | Path | None,
    own: Options,
) -> SequentialExperiment:
    """`run` is one that exists, or its journal."""
    joining: Joining = {}

    def change(outline: Outline) -> Outline:
        if is_new := name not in outline.by_name:
            outline = replace(outline, samples=(*outline.samples, Sample(name)))
        if conditions is not None:
            outline = outline.changed(name, conditions=conditions)
        check_links(outline, links_of(outline, keeper.laws), [])
        sample = outline.sample(name)
        mine = (*sample.own, *(x for x in own if x not in NOT_STORED))
        if isinstance(run, SequentialExperiment) or (run and run != keeper.file(sample)):
            joining[name] = _adopted(keeper, outline, sample, run, own, is_new)
            is_same = joining[name].journal == keeper.file(sample) and not is_new
            mine = mine if is_same else (EVERY_OPTION, *mine)
        elif is_new:
            joining[name] = SequentialExperiment(**keeper.options(outline, own))
        if keeper.folder and name in joining:
            if joining[name].journal is None:
                keeper.check(outline, keeper.laws, joining)
                file = keeper.folder / new_journal(name, outline.journals_in_use())
                if run is None:
                    joining[name] = opened(file, keeper.options(outline, own))
                else:
                    joining[name].save(file)
            journal = relative(joining[name].journal or file, keeper.folder)
            outline = outline.changed(name, journal=journal)
        return outline.changed(name, own=tuple(dict.fromkeys(mine)))

    with keeper.lock:
        keeper.amend(change, joining)
        if isinstance(run, SequentialExperiment):
            return keeper.open(name, own) if own else run
        if joining:
            keeper.own_options[name] = own
            return joining[name]
        return keeper.open(name, own)


def _adopted(
    keeper: Keeper,
    outline: Outline,
    sample: Sample,
    run: SequentialExperiment | Path,
    own: Options,
    is_new: bool,
) -> SequentialExperiment:
    file = run if isinstance(run, Path) else run.journal
    for other in outline.samples:
        held = keeper.experiments.get(other.name)
        files = keeper.file(other), held and held.journal
        if other is not sample and (held is run or (file and file in files)):
            raise ValueError(f"That run is in the series already, as {other.name!r}.")
    if isinstance(run, SequentialExperiment):
        return run
    if not is_new and keeper.folder:
        raise ValueError(f"The sample {sample.name!r} has another journal than {run}.")
    if not run.exists():
        return opened(run, keeper.options(outline, own))
    return opened(ownership.existing(run), keeper.reopening(Sample("", own=(EVERY_OPTION,)), own))


def import_all(keeper: Keeper, found: Sequence["Imported"], changes: Mapping[str, Any]) -> None:
    """No journal is written until all have been accepted, and each is closed at once."""
    joining: Joining = {}

    def made(outline: Outline, one: "Imported", journal: Path | None) -> SequentialExperiment:
        options = one.options | keeper.options(outline, {"journal": journal})
        data = {name: getattr(one.table, name) for name in ("t", "s", "sigma", "beyond")}
        try:
            return SequentialExperiment.from_data(**data, **options)
        except (TypeError, ValueError) as error:
            raise type(error)(f"For the sample {one.name!r}: {error}") from None

    # Before an option can overwrite the units that the tables state.
    stated = {x.name: Labels(t_unit=x.table.t_unit, s_unit=x.table.s_unit) for x in found}
    for clash in unit_clashes(stated).values():
        raise ValueError(f"{clash} Convert one of them.")

    def change(outline: Outline) -> Outline:
        samples, in_use = dict(outline.by_name), outline.journals_in_use()
        for one in found:
            sample = samples.get(check_name(one.name)) or Sample(one.name)
            journal = (sample.journal or new_journal(one.name, in_use)) if keeper.folder else None
            conditions = {**sample.conditions, **check_conditions(one.conditions)}
            samples[one.name] = replace(sample, conditions=conditions, journal=journal)
            joining[one.name] = made(outline, one, None)
        outline = replace(outline, samples=tuple(samples.values()), **changes)
        keeper.check(outline, keeper.laws_of(outline), joining)
        for one in found if keeper.folder else ():
            joining[one.name] = made(outline, one, keeper.file(samples[one.name]))
            joining[one.name].close()
        return outline

    keeper.amend(change, joining)


def rename(keeper: Keeper, old: str, new: str) -> None:
    joining: Joining = {}

    def change(outline: Outline) -> Outline:
        if new != old and new in outline.by_name:
            raise ValueError(f"There is a sample {new!r} already.")
        if not keeper.folder and old in keeper.experiments:  # no journal tells that it is the same
            joining[new] = keeper.experiments[old]
        return outline.changed(old, name=new)

    keeper.amend(change, joining)


def remove(keeper: Keeper, name: str) -> None:
    def change(outline: Outline) -> Outline:
        gone = outline.sample(name)
        removed = (*outline.removed, *filter(None, [gone.journal]))
        samples = tuple(one for one in outline.samples if one is not gone)
        return replace(outline, samples=samples, removed=removed)

    keeper.amend(change)
