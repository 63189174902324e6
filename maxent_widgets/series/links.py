"""Shared parameters, laws and the goal, checked against the samples and each other."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ..design.goal import check_goal
from ..formatting import conversion
from ..inference.results.quantity import Quantity
from ..inference.setup import InferenceSetup
from ..inference.words import Labels
from ..models.base import Separable
from .law import Constant, Link
from .marginal import QuantityPrior
from .outline import Outline, check_texts, listed


def check_laws(laws: object) -> dict[str, Separable]:
    example = "laws={'rate': models.Formula('a + b*T', settings=('T',))}"
    if not isinstance(laws, Mapping) or not all(isinstance(x, Separable) for x in laws.values()):
        raise TypeError(f"laws must map parameters to models, as in {example}, not {laws!r}.")
    for model in laws.values():
        if model.is_complex:
            raise ValueError(f"{model.name} is complex, and a law must give one real number.")
    return dict(zip(check_texts(list(laws), "laws"), laws.values(), strict=True))


def links_of(outline: Outline, laws: Mapping[str, Separable]) -> tuple[Link, ...]:
    """A name that two of them use gets its law's quantity added, as in slope_rate."""
    uses = Counter([*outline.shared, *(x for law in laws.values() for x in law.parameter_names)])
    found = [Link(name, Constant(name), (), {name: name}) for name in outline.shared]
    for quantity, law in laws.items():
        names = {x: x if uses[x] == 1 else f"{x}_{quantity}" for x in law.parameter_names}
        found.append(Link(quantity, law, _conditions(outline, law), names))
    return tuple(found)


def _conditions(outline: Outline, law: Separable) -> tuple[str, ...]:
    """A built-in model's setting, t, stands for the only condition that is a number."""
    given = (pair for one in outline.samples for pair in one.conditions.items())
    numbers = tuple(dict.fromkeys(name for name, value in given if not isinstance(value, str)))
    return numbers if law.settings == ("t",) and len(numbers) == 1 else law.settings


def is_joint(text: str, links: Iterable[Link]) -> bool:
    """Whether this is a quantity of the whole series, and not one of each sample."""
    quantity, own = Quantity(text), {name for link in links for name in link.names.values()}
    return text in own or (not quantity.words and bool(quantity.names) and own >= {*quantity.names})


def aim_of(outline: Outline, links: Sequence[Link]) -> tuple[str, ...] | None:
    """The goal that each sample needs, to serve that of the series."""
    if outline.goal is None or not is_joint(outline.goal[0], links):
        return outline.goal
    names = {name for text in outline.goal for name in (text, *Quantity(text).names)}
    return tuple(link.quantity for link in links if names.intersection(link.names.values()))


def check_links(outline: Outline, links: Sequence[Link], setups: Sequence[InferenceSetup]) -> None:
    """`setups` are those of the samples, of which one at least must have each quantity."""
    if both := set(outline.shared) & set(outline.laws):
        raise ValueError(f"{min(both)} cannot both be shared and follow a law. Choose one.")
    for link in links:
        _check_conditions(outline, link)
    joint = [is_joint(text, links) for text in outline.goal or ()]
    if any(joint) != all(joint) and joint:
        raise ValueError(
            "The goal can hold parameters of the laws and shared ones, or quantities of each "
            "sample, but not both kinds."
        )
    if not setups:
        return
    sources: dict[object, str] = {}
    for link in links:
        source = _source(setups, link.quantity)
        if sources.setdefault(source, link.quantity) != link.quantity:
            raise ValueError(
                f"{sources[source]} and {link.quantity} are one parameter in two forms. Share it, "
                "or give it a law, only once."
            )
    if outline.goal and not any(joint):
        check_quantities(setups, outline.goal, links)


def unit_clashes(labels: Mapping[str, Labels]) -> dict[str, str]:
    """By sample, a sentence on a unit that differs from the first one stated."""
    first, clashes = dict[object, tuple[str, str]](), {}
    for name, own in labels.items():
        settings = own.t_unit if isinstance(own.t_unit, Mapping) else {"t": own.t_unit}
        for role, unit in (*settings.items(), (None, own.s_unit)):
            other, usual = first.setdefault(role, (name, unit)) if unit else (name, unit)
            if unit != usual and conversion(unit, usual) != 1:
                clashes[name] = f"{name!r} counts in {unit}, where {other!r} counts in {usual}."
    return clashes


def check_quantities(
    setups: Sequence[InferenceSetup], texts: Sequence[str], links: Sequence[Link]
) -> None:
    faults = []
    for setup in setups:
        try:
            check_goal(setup, "model" if tuple(texts) == ("model",) else texts)
            return
        except ValueError as error:
            faults.append(error)
    own = ", ".join(name for link in links for name in link.names.values())
    if faults:
        raise ValueError(f"{faults[0]}" + f" The series as a whole has {own}." * bool(own))


def _check_conditions(outline: Outline, link: Link) -> None:
    for sample in outline.samples:
        for name in () if sample.left_out else link.conditions:
            if isinstance(sample.conditions.get(name, ""), str):
                raise ValueError(
                    f"The law for {link.quantity} needs a number for the condition {name}, which "
                    f"the sample {sample.name!r} lacks. It has {listed(sample.conditions)}. A law "
                    "names its conditions as settings, as in Formula('a + b*T', settings=('T',))."
                )


def _source(setups: Sequence[InferenceSetup], text: str) -> object:
    """What the quantity follows from, as rate and tau do from one coordinate."""
    quantity, problems = Quantity(text), [one for setup in setups for one in setup.problems]
    if quantity.is_question:
        raise ValueError(f"{text!r} is a question. Only a quantity can be shared or follow a law.")
    for problem in problems:
        with suppress(ValueError), np.errstate(all="ignore"):
            quantity.check(problem)
            model = problem.model
            names = map(model.canonical, (text, *quantity.names))
            if not quantity.words and set(names).isdisjoint(model.parameter_names):
                continue
            coordinate = QuantityPrior.of(problem, text).coordinate
            return model.canonical(text) if coordinate is None else model.nonlinear[coordinate]
    model = problems[0].model
    noise = " Each sample has its own noise, unless noise= gives it." * text.startswith("sigma")
    raise ValueError(
        f"{text!r} cannot be shared or follow a law: {model.name} has no such free parameter. "
        f"It has {', '.join(model.parameter_names)}.{noise}"
    )
