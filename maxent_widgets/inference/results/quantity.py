"""What a user wants to know: a parameter, a formula in the parameters, or a question about one."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...checks import Array
from ...formatting import product_unit
from ...models.base import Separable
from ...models.expression import Expression, FormulaError
from ...models.expression.tokens import tokens
from ...models.expression.vocabulary import CONSTANTS
from ...models.space import channels_of
from .drawn_signals import DrawnSignals, Placed

_WORDS = {"signal": 1, "crossing": 1, "area": 2, "fraction": 2}
_UNITS = {"signal": "s", "crossing": "t", "area": "s*t", "fraction": "s/s"}
_COMPARISON = re.compile(r"([<>]=?|[≤≥])")


class Quantity:
    """Such as "tau", "log(2)/rate", "crossing(40)", "tau > 20" or "18 < tau < 22".

    `names` are its variables, and `words` its uses of signal, crossing, area and fraction. A text
    that is no formula may still be a parameter's name, as "A_left eye" is, so only `check`
    refuses it.
    """

    def __init__(self, text: str) -> None:
        self.text, self._parts = text, _COMPARISON.split(text)
        self._signs = [1 if sign[0] in ">≥" else -1 for sign in self._parts[1::2]]
        self._fault: ValueError | None = None
        try:
            if len(set(self._signs)) > 1 or len(self._signs) > 2:
                raise ValueError(f"{text!r} asks too much. Write 'tau > 20', or '18 < tau < 22'.")
            self._sides = [_side(self._parts, i) for i in range(0, len(self._parts), 2)]
        except ValueError as error:
            self._fault, self._sides = error, []
        self.is_question = len(self._sides) > 1
        names = (name for side in self._sides for name in side.names)
        self.names = (text,) if self._fault else tuple(dict.fromkeys(names))
        self.words = tuple(word for side in self._sides for word in side.words)

    @property
    def is_name(self) -> bool:
        return self.names == (self.text,)

    @property
    def is_setting(self) -> bool:
        return len(self._sides) == 1 and _in_units(self.text, lambda _: "s") == "(t)"

    @property
    def subject(self) -> str:
        """The number that a question is about; any other quantity is its own."""
        if not self.is_question:
            return self.text
        unknown = [side.text.strip() for side in self._sides if side.names or side.words]
        if len(unknown) == 2 == len(self._sides):
            plain = Quantity(unknown[1]).is_name
            return f"{unknown[0]} - " + (unknown[1] if plain else f"({unknown[1]})")
        return unknown[0] if len(unknown) == 1 else self._sides[1].text.strip()

    def check(self, problem: Placed, more: Collection[str] = ()) -> None:
        """That it means something for this model, which may have `more` names than parameters."""
        model = problem.model
        ones = [np.ones((len(names), 1)) for names in (model.nonlinear, model.linear)]
        named = parameters(model, *ones) | dict.fromkeys(more, np.ones(1))
        if self.text in named:
            return
        if self._fault:
            raise self._fault
        for name in self.names:
            if name not in named and not (name == "inf" and {"area", "fraction"} & {*self.words}):
                known = ", ".join([*model.parameter_names, *more, *model.fixed])
                advice = " For the signal at a setting, write signal(...) or use predict."
                advice *= name in (*model.settings, "signal")
                raise ValueError(f"{model.name} has no parameter {name!r}. It has {known}.{advice}")
        if self.words and (len(model.settings) > 1 or channels_of(problem.scale) > 1):
            raise ValueError(
                f"{self.words[0]}(...) is for one setting and one channel. Write a formula in the "
                f"parameters instead: {', '.join(model.parameter_names)}."
            )
        if "fraction" in self.words:
            with np.errstate(all="ignore"):
                model.fraction(ones[0], ones[1], np.zeros(1), np.ones(1))
        stand_ins = dict.fromkeys(self.words, lambda *arguments: sum(map(np.floor, arguments)))
        for side in self._sides:
            if np.iscomplexobj(side.evaluate({"inf": 1, **named}, **stand_ins)):
                raise ValueError("The quantity is complex. Take its real, imag, abs or angle.")

    def values(
        self, problem: Placed, theta: Array, amplitudes: Array, graded: bool = True
    ) -> Array:
        """(n,), for θ (d, n) and amplitudes (m, n); of a question, its margin, positive for yes.

        For design, a crossing that never happens is `graded`: see `DrawnSignals`.
        """
        named = parameters(problem.model, theta, amplitudes)
        return self.of(named, DrawnSignals(problem, theta, amplitudes, graded))

    def of(self, named: Mapping[str, Array], signals: DrawnSignals | None = None) -> Array:
        """Only `words` need the `signals`."""
        if self.text in named:
            return named[self.text]
        words = {word: getattr(signals, word) for word in self.words}
        sides = [side.evaluate({"inf": np.inf, **named}, **words) for side in self._sides]
        if self.is_question:
            with np.errstate(all="ignore"):
                sides = [self._signs[0] * (left - right) for left, right in pairwise(sides)]
        return np.minimum(sides[0], sides[-1]) + np.zeros(np.shape(next(iter(named.values()))))

    def renamed(self, new_name: Callable[[str], str]) -> str:
        if self._fault:
            return new_name(self.text)
        parts = self._parts.copy()
        for i in range(0, len(parts), 2):
            for token, following in reversed(list(pairwise(tokens(parts[i])))):
                if token.text in self.names and following.text != "(":
                    before, after = parts[i][: token.position], parts[i][token.position :]
                    parts[i] = before + new_name(token.text) + after.removeprefix(token.text)
        return "".join(parts)

    def unit(self, model: Separable, t_unit: str, s_unit: str) -> str:
        """Empty where it does not follow from the formula, as for 60*tau."""
        if self.is_name or self.text in model.parameter_names:
            return model.unit(self.text, t_unit, s_unit)

        def known(name: str) -> str:
            unit = model.unit(name, "t", "s")
            return f"of_{name}" if unit in ("", "rad") else unit

        # The unit of q is found as if q times the quantity were a model's signal.
        try:
            powers = Expression(f"q*({_in_units(self.subject, known)})").dimensions(("t", "s"))
        except FormulaError:
            return ""
        of_t, of_s, _ = (-power for power in powers.get("q", (0, 0, 0)))
        return "" if of_t and not t_unit else product_unit((s_unit, of_s), (t_unit, of_t))


def quantities(goal: object) -> tuple[Quantity, ...]:
    """Those of a goal, which is a tuple of their texts if it has any."""
    return _parsed(goal) if isinstance(goal, tuple) else ()


@lru_cache(maxsize=64)
def _parsed(texts: tuple[str, ...]) -> tuple[Quantity, ...]:
    return tuple(map(Quantity, texts))


def parameters(model: Separable, theta: Array, amplitudes: Array) -> dict[str, Array]:
    """By every name that a parameter has, fixed ones too."""
    with np.errstate(all="ignore"):
        return with_other_names(model, model.named(theta, amplitudes))


def with_other_names(model: Separable, named: dict[str, Array]) -> dict[str, Array]:
    shape = np.shape(next(iter(named.values())))
    named = named | {name: np.full(shape, value) for name, value in model.fixed.items()}
    return named | {alias: named[name] for alias, name in model.aliases.items() if name in named}


def _side(parts: list[str], index: int) -> Expression:
    text, before = "".join(parts), len("".join(parts[:index]))
    if len(parts) > 1 and not parts[index].strip():
        reason = "A question needs a quantity on each side, as in tau > 20"
        raise FormulaError(reason, text, before)
    try:
        return Expression(parts[index], _WORDS)
    except FormulaError as error:
        reason = "A question takes < or >, as in tau > 20" if "'='" in error.reason else ""
        raise FormulaError(reason or error.reason, text, before + error.position) from None


def _in_units(text: str, unit_of: Callable[[str], str]) -> str:
    """The formula with units in place of its variables and words."""

    found, depth = [], 0  # within a word's brackets
    for token, following in pairwise(tokens(text)):
        if depth:
            depth += (following.text == "(") - (token.text == ")")
        elif following.text != "(" or token.kind != "name":
            is_variable = token.kind == "name" and token.text not in CONSTANTS
            found.append(f"({unit_of(token.text)})" if is_variable else token.text)
        elif token.text in _WORDS:
            found, depth = [*found, f"({_UNITS[token.text]})"], 1
        else:
            found.append(token.text)
    return "".join(found)
