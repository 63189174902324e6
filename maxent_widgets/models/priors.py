"""Priors as distributions, as plain data and as text.

Importing scipy.stats takes longer than all else before a first suggestion, so the default priors
do without it until someone asks to see them.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import erf, erfinv, log_ndtr, ndtr, ndtri

from ..checks import Array, finite_number
from ..formatting import setting_text

# A Default, a pair (lo, hi), or a frozen scipy.stats distribution, which has no public type.
Distribution = Any
Priors = Mapping[str, Distribution]

NEGATIVE_LOGUNIFORM = "negative_loguniform"
_LOG_SCALE_RATIO = 20
GUESS_REACH = 100


@dataclass(frozen=True)
class Default:
    """A family of scipy.stats and its arguments."""

    family: str
    arguments: Mapping[str, float]


def loguniform(lo: float, hi: float) -> Default:
    return Default("loguniform", {"a": lo, "b": hi, "loc": 0.0, "scale": 1.0})


def uniform(lo: float, hi: float) -> Default:
    return Default("uniform", {"loc": lo, "scale": hi - lo})


def about_guess(guess: float) -> Default:
    """Flat on a log scale, with the sign of the guess."""
    positive = loguniform(abs(guess) / GUESS_REACH, abs(guess) * GUESS_REACH)
    return positive if guess > 0 else Default(NEGATIVE_LOGUNIFORM, positive.arguments)


def any_angle() -> Default:
    """Flat to 1.5% once it is wrapped round the circle, and with no edge to cut a posterior."""
    return Default("norm", {"loc": 0.0, "scale": math.pi})


def _unpaired(prior: Distribution) -> Distribution:
    if not isinstance(prior, tuple):
        return prior
    lo, hi = prior
    return loguniform(lo, hi) if 0 < _LOG_SCALE_RATIO * lo <= hi else uniform(lo, hi)


def frozen(prior: Distribution) -> Distribution:
    return rebuild_prior(describe_prior(prior)) if isinstance(prior, Default | tuple) else prior


def is_bounded(prior: Distribution) -> bool:
    if isinstance(prior, Default | tuple):
        return bool(_unpaired(prior).family.endswith("uniform"))
    return all(map(math.isfinite, prior.support()))


def checked_prior(prior: object, name: str) -> Distribution:
    if isinstance(prior, Default):
        return prior
    if isinstance(prior, np.ndarray):
        prior = prior.tolist()
    if isinstance(prior, tuple | list) and len(prior) == 2:
        lo, hi = (finite_number(end, f"Each end of the range for {name}") for end in prior)
        if not 0 < hi - lo < math.inf:
            raise ValueError(
                f"The range for {name} must be (lo, hi) with lo < hi, not ({lo:g}, {hi:g}). "
                f"A known value goes in fixed={{{name!r}: ...}}."
            )
        return lo, hi
    from scipy import stats

    if not isinstance(getattr(prior, "dist", None), stats.rv_continuous):
        raise TypeError(
            f"The prior for {name} must be a pair (lo, hi) or a frozen continuous scipy.stats "
            f"distribution, such as scipy.stats.loguniform(0.01, 100), not {prior!r}."
        )
    with np.errstate(all="ignore"):
        median = frozen(prior).median()
    if np.ndim(median) or not np.isfinite(median):
        raise ValueError(f"The prior for {name} has arguments that SciPy cannot use.")
    return prior


def describe_prior(prior: Distribution) -> dict[str, Any]:
    """The family and its arguments by name, however they were passed."""
    prior = _unpaired(prior)
    if isinstance(prior, Default):
        return {"family": prior.family, "arguments": dict(prior.arguments)}
    family = prior.dist
    namesake = _family(str(family.name))
    if type(namesake) is not type(family):
        return {
            "family": None,
            "quartiles": [float(f"{q:.9g}") for q in prior.ppf([0.25, 0.5, 0.75])],
        }
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, prior.args, strict=False)) | prior.kwds
    return {"family": family.name, "arguments": {name: float(given[name]) for name in names}}


def prior_text(prior: Distribution) -> str:
    described = describe_prior(prior)
    if described["family"] is None:
        return "a distribution with quartiles " + ", ".join(
            f"{q:g}" for q in described["quartiles"]
        )
    arguments = described["arguments"]
    if len(arguments) > 2 and (arguments["loc"], arguments["scale"]) == (0, 1):
        shown = [f"{value:g}" for value in list(arguments.values())[:-2]]
    else:
        shown = [f"{name}={value:g}" for name, value in arguments.items()]
    return f"{described['family']}({', '.join(shown)})"


def prior_words(prior: Distribution) -> str:
    """For a sentence. It ends on a number in the parameter's unit, unless it is SciPy's call."""
    described = describe_prior(prior)
    family, given = described["family"], described.get("arguments", {})
    if family in ("uniform", "loguniform", "reciprocal", NEGATIVE_LOGUNIFORM):
        lo, hi = frozen(prior).support()
        if family == "uniform":
            return f"uniform from {setting_text(lo, hi - lo)} to {setting_text(hi, hi - lo)}"
        beside = f" in its distance from {given['loc']:g}," if given["loc"] else ""
        return f"log-uniform{beside} from {lo:g} to {hi:g}"
    if family == "norm":
        return f"normal, with mean {given['loc']:g} and standard deviation {given['scale']:g}"
    if family == "truncnorm":
        lo, hi = frozen(prior).support()
        normal = f"normal, {given['loc']:g} ± {given['scale']:.3g}"
        return f"{normal}, cut to the range from {lo:.3g} to {hi:.3g}"
    if family == "t":
        spread = f"about {given['loc']:g} with the scale {given['scale']:g}"
        return f"Student's t with {given['df']:g} degrees of freedom, {spread}"
    return prior_text(prior)


def quantile_map(prior: Distribution) -> Callable[[Array], Array]:
    """From a standard normal z to θ.

    The usual families go without SciPy's ppf, whose overhead would dominate a step.
    """
    described = describe_prior(prior)
    family, given = described["family"], described.get("arguments", {})
    loc, scale = given.get("loc"), given.get("scale")
    if family in ("loguniform", "reciprocal"):
        lowest, log_ratio = scale * given["a"], math.log(given["b"]) - math.log(given["a"])
        return lambda z: loc + lowest * np.exp(log_ratio * ndtr(z))
    if family == NEGATIVE_LOGUNIFORM:
        positive = quantile_map(loguniform(given["a"], given["b"]))
        return lambda z: loc - scale * positive(-z)
    if family == "uniform" and loc == -scale / 2:  # keeps the digits of a value that is nearly 0
        return lambda z: -loc * erf(z / math.sqrt(2))
    if family == "uniform":
        return lambda z: loc + scale * ndtr(z)
    if family == "norm":
        return lambda z: loc + scale * z
    if family == "expon":
        return lambda z: loc - scale * log_ndtr(-z)
    if family == "lognorm":
        return lambda z: loc + scale * np.exp(given["s"] * z)
    if family == "t" and given["df"] == 2:
        return lambda z: loc + scale * (2 * ndtr(z) - 1) / np.sqrt(2 * ndtr(z) * ndtr(-z))
    # Some families invert 1 − q, which for a smaller q rounds to an infinite quantile.
    ppf = frozen(prior).ppf
    return lambda z: ppf(np.minimum(ndtr(z), 1 - 1e-15))


def normal_scores(prior: Distribution, theta: Array) -> Array:
    """The inverse of `quantile_map`. It is infinite outside the prior."""
    described = describe_prior(prior)
    family, given = described["family"], described.get("arguments", {})
    if family not in ("loguniform", "uniform", "norm"):
        return ndtri(frozen(prior).cdf(theta))
    x = (theta - given["loc"]) / given["scale"]
    if family == "norm":
        return x
    if family == "loguniform":
        x = np.log(np.maximum(x, given["a"]) / given["a"]) / math.log(given["b"] / given["a"])
    elif given["loc"] == -given["scale"] / 2:
        return math.sqrt(2) * erfinv(np.clip(theta / -given["loc"], -1, 1))
    return ndtri(np.clip(x, 0, 1))


def rebuild_prior(data: Mapping[str, Any]) -> Distribution:
    family = _family(data["family"])
    if family is None:
        raise ValueError(
            "This experiment used a prior of your own, which is not stored. "
            "Pass the same model as model=."
        )
    return family(**{name: float(value) for name, value in data["arguments"].items()})


def _family(name: str | None) -> Any:
    from scipy import stats

    family = _negative_loguniform() if name == NEGATIVE_LOGUNIFORM else vars(stats).get(name or "")
    return family if isinstance(family, stats.rv_continuous) else None


@cache
def _negative_loguniform() -> Any:
    from scipy import stats

    class Mirrored(stats.rv_continuous):
        """−x, for x log-uniform from a to b."""

        def _get_support(self, a: Any, b: Any) -> Any:
            return -b, -a

        def _pdf(self, x: Any, a: Any, b: Any) -> Any:
            return -1 / (x * np.log(b / a))

        def _cdf(self, x: Any, a: Any, b: Any) -> Any:
            return np.log(-b / x) / np.log(b / a)

        def _ppf(self, q: Any, a: Any, b: Any) -> Any:
            return -b * (a / b) ** q

    return Mirrored(name=NEGATIVE_LOGUNIFORM)
