"""A copy of the signal with one nonlinear parameter changed: a second decay, line or beat."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....checks import Array
from ....formatting import to_digits
from ....inference.linearisation import Fit
from ....inference.problem import Problem
from ....models.base import Separable
from ....models.extended import WithCopy
from ..curve import Curve, value_in
from ..departure import Change, Departure, Explanation, Found, Imprint
from ..null_fit import NullFit

_RATIOS = (1 / 6, 1 / 2, 2.0, 6.0, 25.0)  # of the copy's rate, or else of the parameter
_SHIFTS = (-3.0, -1.2, 1.2, 3.0)  # in widths
_SCALE_LIKE = 0.25  # a parameter whose width is this share of it changes by factors
_RENAMING_PRICE = 6.0  # nats: only a line of another width is worth new names
_OPPOSITE_PRICE = 4.0  # nats: terms of opposite sign are rarer than the faults that mimic them


class Move(NamedTuple):
    """The copy's coordinate is the model's times `factor`, plus `shift`."""

    coordinate: int
    factor: float
    shift: float

    def applied(self, theta: Array) -> Array:
        moved = theta.copy()
        moved[self.coordinate] = theta[self.coordinate] * self.factor + self.shift
        return moved


def is_mixed(problem: Problem, coordinate: int) -> bool:
    """Whether the copy takes its share from the original, whose columns hold the offset too."""
    return not problem.constants.columns.isdisjoint(problem.traits.columns_of[coordinate])


def moves(curve: Curve, ratios: Sequence[float] = _RATIOS) -> list[Move]:
    """The copies to watch for."""
    problem, theta = curve.fit.problem, curve.theta
    traits, model = problem.traits, problem.given
    if model.peaks:
        free = [(center, width) for center, width in model.peaks if center in model.nonlinear]
        return [
            Move(
                model.nonlinear.index(center), 1, shift * value_in(curve.fit, width, curve.loudest)
            )
            for center, width in free
            for shift in _SHIFTS
        ]
    powers = {one.coordinate: one.power for one in traits.time_scales}
    found = [Move(k, r**-power, 0) for k, power in powers.items() for r in ratios]
    if powers and (problem.model.smooth or not traits.exponentials):
        return found
    for k, columns in enumerate(traits.columns_of):
        if k in powers or not columns:
            continue
        # How far the parameter must move for its columns to look different.
        change = np.linalg.norm(curve.jacobian[:, k]) * curve.fit.steps[k]
        term = curve.sizes[columns] @ curve.columns[columns]
        size = np.linalg.norm(term - term.mean() * is_mixed(problem, k))
        width = abs(curve.thetas[k, k + 1] - theta[k]) * size / (change or np.inf)
        if traits.is_positive[k] and k not in traits.positions and width > _SCALE_LIKE * theta[k]:
            found += [Move(k, ratio, 0) for ratio in ratios if 1 / 10 < ratio < 10]
        elif width:
            found += [Move(k, 1, shift * width) for shift in _SHIFTS]
    return found


class SecondTerm(Departure):
    cause, title = "second term", "a second term"
    always_fitted = True

    def applies(self, problem: Problem) -> bool:
        return any(problem.traits.columns_of) and not problem.given.peaks

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        if not (watched := moves(curve)):
            return
        copies = curve.columns_for(np.array([move.applied(curve.theta) for move in watched]).T)
        columns_of = curve.fit.problem.traits.columns_of
        for i, move in enumerate(watched):
            own, taken = columns_of[move.coordinate], is_mixed(curve.fit.problem, move.coordinate)
            added = copies[own, :, i] - taken * curve.columns[own]
            yield Imprint(curve.sizes[own] @ added, detail=move)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        told = [null.survey.shapes[k].detail for k in null.survey.of(self)]
        richer, has_channels = _one_more(null.model), null.readings.width > 1
        if richer and not has_channels:
            yield self._built_in(null, richer, told)
            return
        # With channels a copy comes first: programs rely on its leaving the names as they are.
        if richer and null.model.peaks:
            numbered = self._built_in(null, richer, told)
            yield replace(numbered, price=numbered.price + _RENAMING_PRICE)
        sides = {(m.coordinate, m.factor > 1, m.shift > 0): m for m in reversed(told)}
        for move in sorted(sides.values(), key=told.index)[:3]:
            yield self._copied(null, move)

    def _built_in(self, null: NullFit, model: Separable, told: list[Move]) -> Explanation:
        """For a model that counts its terms, and numbers their parameters."""
        lead = "center" if model.peaks else "rate"
        now = _terms(null.fit, null.curve.loudest)
        guesses = [_numbered([*now, term], lead) for term in self._new_terms(null, now, told)]
        trial = null.with_model(model, guesses)
        then = _terms(trial.fit, null.curve.loudest)
        if len(now) == 1:
            new = int(np.argmin([abs(term["A"]) for term in then]))
        else:
            where = (lambda x: x) if model.peaks else np.log
            gaps = [min(abs(where(a[lead]) - where(b[lead])) for b in now) for a in then]
            new = int(np.argmax(gaps))
        kept = [i for i in range(len(then)) if i != new]
        old_suffixes = [""] if len(now) == 1 else range(1, len(now) + 1)
        tails = ("", *(f"_{channel}" for channel in null.setup.layout.channels))
        names = {
            f"{stem}{suffix}{tail}": f"{stem}{i + 1}{tail}"
            for suffix, i in zip(old_suffixes, kept, strict=True)
            for stem in then[i]
            for tail in tails
        }
        largest = max(kept, key=lambda i: abs(then[i]["A"]))
        which = "a second" if len(now) == 1 else "another"
        speed = "faster" if new > largest else "slower"
        title = f"{which} line" if model.peaks else f"{which}, {speed} term"

        def symptom(found: Found) -> str:
            shown = [
                x for stem in ("A", lead) for y in tails if (x := f"{stem}{new + 1}{y}") in found
            ]
            sizes = (f"{name} = {null.words.estimate(model, name, found[name])}" for name in shown)
            return f"The signal has {title}, with {' and '.join(sizes)}."

        price = _OPPOSITE_PRICE * (then[new]["A"] * then[largest]["A"] < 0)
        remedy = f"Add {which} {'line' if model.peaks else 'term'}"

        def size(found: Found) -> tuple[float, float]:
            name = f"A{new + 1}{tails[null.curve.loudest + (len(tails) > 1)]}"
            main, own = then[largest]["A"], found.get(name)  # none if it is fixed
            return then[new]["A"] / main, own.sd / abs(main) if own else 0.0

        return Explanation(self, trial, Change(model), remedy, symptom, price, names, title, size)

    def _new_terms(
        self, null: NullFit, now: list[dict[str, float]], told: list[Move]
    ) -> list[dict[str, float]]:
        return [{"rate": term["rate"] * r, "tau": term["tau"] / r} for term in now for r in _RATIOS]

    def _copied(self, null: NullFit, move: Move) -> Explanation:
        k, shifted = move.coordinate, move.factor == 1
        lo, hi = (1.2, 1e3) if move.factor > 1 else (1e-3, 1 / 1.2)
        if shifted:
            lo, hi = sorted(to_digits(move.shift * x, 3) for x in (0.1, 10))
        # Channels repeat the columns, and a drift of the zero has its own among them.
        old = null.fit.problem.model.linear
        stems = [old[j] if j < len(old) else None for j in null.traits.columns_of[k]]
        copied = sorted({_place_of(stem, null.model.linear) for stem in stems})
        model = WithCopy(null.model, k, copied, lo, hi, shifted)
        start = move.shift if shifted else move.factor
        trial = null.with_model(model, [{model.nonlinear[-1]: start * x} for x in (0.6, 1, 1.7)])
        name, title = null.model.nonlinear[k], "a second line" if model.peaks else self.title
        if power := next((x.power for x in null.traits.time_scales if x.coordinate == k), 0):
            title = f"a second, {'slower' if move.factor**power > 1 else 'faster'} term"
        fitted = Curve(trial.fit, null.readings)
        new = trial.fit.problem.model.linear
        own = [j for j, stem in enumerate(new) if stem not in old]
        main = [-1 if stem is None else new.index(stem) for stem in stems]
        first, second = (fitted.sizes[j] @ fitted.columns[j] for j in (main, own))
        share = np.linalg.norm(fitted.sizes[own]) / np.linalg.norm(fitted.sizes[main])

        def symptom(found: Found) -> str:
            value = null.words.estimate(model, model.copy_name, found[model.copy_name])
            return f"The signal has {title}, {share:.0%} as large, whose {name} is {value}."

        # Of the two ways to name one pair of terms, take that in which the model's is the larger.
        price = _OPPOSITE_PRICE * float(first @ second < 0) + float(share > 1)
        remedy = "Add a second line" if model.peaks else "Add a second term"

        def size(found: Found) -> tuple[float, float]:
            most = max((found[new[j]] for j in own), key=lambda one: abs(one.value))
            return float(share), float(share * most.sd / abs(most.value))

        return Explanation(self, trial, Change(model), remedy, symptom, price, {}, title, size)


class SecondLine(SecondTerm):
    cause, title = "second line", "a second line"

    def applies(self, problem: Problem) -> bool:
        return bool(problem.given.peaks)

    def _new_terms(
        self, null: NullFit, now: list[dict[str, float]], told: list[Move]
    ) -> list[dict[str, float]]:
        worst = null.readings.t[np.argsort(-np.abs(null.linear.residuals))[:3]]
        return [
            {"center": center, "width": term["width"] * narrower}
            for term in now
            for center in (*worst, *(term["center"] + term["width"] * x for x in (0, *_SHIFTS)))
            for narrower in (1, 0.3)
        ]


def _place_of(name: str | None, linear: tuple[str, ...]) -> int:
    """Of an amplitude, which may have a channel's name added. None is the part that has none."""
    if name is None:
        return len(linear)
    return linear.index(max((x for x in linear if f"{name}_".startswith(f"{x}_")), key=len))


def _term_count(model: Separable) -> int:
    return len(model.peaks) or int(model.arguments.get("n", 0))  # type: ignore[call-overload]


def _one_more(model: Separable) -> Separable | None:
    try:
        return model.varied(n=_term_count(model) + 1)
    except ValueError:  # it has as many as it can have
        return None


def _terms(fit: Fit, channel: int) -> list[dict[str, float]]:
    """The parameters of each term, without their numbers."""
    model = fit.problem.given
    stems = ("A", "center", "width") if model.peaks else ("A", "rate", "tau")
    terms = [
        {stem: value_in(fit, f"{stem}{i + 1}", channel) for stem in stems}
        for i in range(_term_count(model))
    ]
    for term in terms:  # only one of the pair is listed where it is fixed
        if "rate" in term and np.isnan(term["rate"] * term["tau"]):
            term["rate"] = np.fmax(term["rate"], 1 / term["tau"])
            term["tau"] = 1 / term["rate"]
    return terms


def _numbered(terms: list[dict[str, float]], lead: str) -> dict[str, float]:
    ordered = enumerate(sorted(terms, key=lambda term: term[lead]), 1)
    return {f"{stem}{i}": value for i, term in ordered for stem, value in term.items()}
