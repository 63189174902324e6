"""What each reported number should be, by the brute-force posterior, and how close it must come.

The margins are about four times the scatter of a few thousand draws, which docs/results.md gives as
2% of an sd. They are wider where the manual names an approximation.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats
from scipy.special import entr

from .draw import Draw, Rows
from .families import END
from .posterior import Posterior
from .reported import PRECISION, factors, likely_reading, probes

MEDIAN, END_OF_INTERVAL, SD = 0.15, 0.3, 0.08  # all in sd
EXACT_FIT = 0.01
WEIGHED = 2.5  # times those, where weights "are found from a fit and then taken as known"
BITS, SHARE_OF_GAIN = 0.01, 0.1
BITS_OF_A_GOAL = 0.03
MIXED = 2000  # draws in a predictive distribution


def is_weighed(draw: Draw) -> bool:
    by_channel = draw.channels and not draw.counted and draw.noise != "known"
    return by_channel or draw.noise in ("proportional", "robust", "rounded")


def slack(draw: Draw) -> float:
    return WEIGHED if is_weighed(draw) else 1


def sd_of(x: np.ndarray) -> float:
    """With the outer 0.1% on each side pulled in."""
    return np.clip(x, *np.quantile(x, [0.001, 0.999])).std()


def summary(x: np.ndarray, slack: float) -> dict[str, tuple[float, float]]:
    (lo, value, hi), sd = np.quantile(x, [0.025, 0.5, 0.975]), sd_of(x)
    # The end of a long tail is less certain.
    below, above = (
        slack * END_OF_INTERVAL * max(sd, side / 2) for side in (value - lo, hi - value)
    )
    return {
        "value": (value, slack * MEDIAN * sd),
        "sd": (sd, slack * SD * sd),
        "lo": (lo, below),
        "hi": (hi, above),
    }


def parameters(draw: Draw, posterior: Posterior) -> Iterator:
    values, wider = posterior.values, slack(draw)
    best = posterior.named(posterior.summit(posterior.log_likelihood, posterior.mode))
    for name, x in values.items():
        topic, parts = "noise" if name.startswith("sigma") else "estimates", summary(x, wider)
        for part, pair in parts.items():
            yield (topic, f"{part} of {name}"), pair
        (value, margin), (sd, _) = parts["value"], parts["sd"]
        yield (topic, f"median sample of {name}"), (value, margin + 0.15 * sd)
        yield (topic, f"diagonal of {name}"), parts["sd"]
        if topic == "noise" and draw.noise == "proportional":
            best[name] = value  # as docs/method.md says
        yield (f"best fit of {topic}", name), (best[name], margin if wider > 1 else EXACT_FIT * sd)
    for name in list(draw.truth)[1:]:
        r = np.corrcoef(values[draw.main], values[name])[0, 1]
        yield ("covariance", f"correlation with {name}"), (r, wider * (0.1 * (1 - r * r) + 0.01))
    product = np.prod([values[name] for name in factors(draw)], axis=0)
    for part, pair in summary(product, wider).items():
        yield ("derive", part), pair
    main = values[draw.main]
    needed = draw.n * (sd_of(main) / np.median(main) / PRECISION) ** 2 - draw.n
    yield ("needed", "readings"), (needed, 2.2 * wider * SD * needed)


def mixture(mean: np.ndarray, sd: np.ndarray, s: np.ndarray) -> np.ndarray:
    return (np.exp(-0.5 * ((s[:, None] - mean) / sd) ** 2) / sd).mean(axis=1) / math.tau**0.5


def information(draw: Draw, posterior: Posterior, at: np.ndarray) -> tuple[float, float]:
    """In nats: the entropy of the next reading, and what it tells about all parameters.

    By quadrature for each channel, less what two channels share as normal variables.
    """
    values = {name: x[:MIXED] for name, x in posterior.values.items()}
    means, sds = (x[:, 0].T for x in posterior.moments(values, at[None], draw.n))
    covariance = np.atleast_2d(np.cov(means)) + np.diag(np.mean(sds**2, axis=1))
    entropy = 0.5 * math.log(np.linalg.det(covariance) / np.diag(covariance).prod())
    for mean, sd, variance in zip(means, sds, np.diag(covariance), strict=True):
        s, step = np.linspace(-8, 8, 129, retstep=True)
        density = mixture(mean, sd, mean.mean() + s * variance**0.5)
        entropy += entr(density).sum() * step * variance**0.5
    return entropy, entropy - np.log(sds * math.sqrt(math.tau * math.e)).mean(axis=1).sum()


def gain_bits(draw: Draw, posterior: Posterior, at: np.ndarray) -> float:
    if not draw.goal:
        return information(draw, posterior, at)[1] / math.log(2)
    if draw.rival == "straight line":  # that question is settled
        return 0.0
    means, sds = (x[:, 0] for x in posterior.moments(posterior.values, at[None], draw.n))
    noise, goal = np.diag(np.mean(sds**2, axis=0)), stats.zscore(posterior.values[draw.main])
    powers = np.vander(goal, 3)
    left = means - powers @ np.linalg.lstsq(powers, means, rcond=None)[0]
    before, after = (np.linalg.det(np.atleast_2d(np.cov(x.T)) + noise) for x in (means, left))
    return 0.5 * math.log2(before / after)


def unseen(draw: Draw, posterior: Posterior, at: np.ndarray) -> float:
    """The most nats that are lost by taking a proportional noise's weight as known."""
    if draw.noise != "proportional":
        return 0.0
    sd = posterior.moments(posterior.values, at[None], draw.n)[1]
    return 0.5 * math.log(np.mean(sd**2)) - np.log(sd).mean()


def gain_margin(draw: Draw, posterior: Posterior, at: np.ndarray, gain: float) -> float:
    least = BITS_OF_A_GOAL if draw.goal else BITS
    return least + slack(draw) * SHARE_OF_GAIN * gain + unseen(draw, posterior, at) / math.log(2)


def predictions(draw: Draw, posterior: Posterior) -> Iterator:
    at, wider = probes(draw), slack(draw)
    signals = draw.signal({name: posterior.values[name] for name in draw.truth}, at, 0)
    for i, x in enumerate(signals.reshape(len(signals), -1).T):
        for part, pair in summary(x, wider).items():
            if part != "sd":
                yield ("predict", f"{part} in row {i}"), pair
    for i, t in enumerate(at):
        gain, entropy = gain_bits(draw, posterior, t), information(draw, posterior, t)[0]
        yield ("gain", f"probe {i}"), (gain, gain_margin(draw, posterior, t, gain))
        yield (
            ("entropy", f"probe {i}"),
            (entropy, 0.03 * wider * len(draw.suffixes) + unseen(draw, posterior, t)),
        )
    mean, sd = (x[:, 0, -1] for x in posterior.moments(posterior.values, at[1:2], draw.n))
    (density,) = mixture(mean, sd, np.array([likely_reading(draw)]))
    yield ("density", "probe 1"), (density, 0.05 * wider * density)


def rivals(draw: Draw, posterior: Posterior) -> Iterator:
    chances = {None: [1], "straight line": [0, 1]}.get(draw.rival)
    if draw.rival == "wider prior":
        # Both flat priors hold the whole posterior, so the evidence goes by their heights.
        factor = (3.5 - 1 / 3.5) / (1.8 - 1 / 1.8)
        chances = [factor / (1 + factor), 1 / (1 + factor)]
        yield ("rivals", "log Bayes factor"), (math.log(factor), 0.15)
    yield ("rivals", "best"), (np.argmax(chances), 0)
    for i, chance in enumerate(chances):
        yield ("rivals", f"probability {i}"), (chance, 0.035)


def screen(draw: Draw, posterior: Posterior) -> Iterator:
    values, wider, rows = posterior.values, slack(draw), posterior.rows
    typical = posterior.named(posterior.mode)
    typical |= {name: np.median(x) for name, x in values.items() if name.startswith("sigma")}
    if not draw.family.several:
        sweep = np.linspace(0, END, 400)[:, None]
        design = posterior.design(typical, sweep, np.linspace(0, draw.n, 400))
        variances = len(sweep) * np.diag(np.linalg.inv(design.T @ design))
        for name, variance in zip(draw.truth, variances, strict=True):
            count = variance / sd_of(values[name]) ** 2
            # It is shown to two digits.
            yield ("savings", name), (count, (2.2 * wider * SD + 0.05) * count)
    mean, sd = posterior.moments(typical, rows.t, posterior.numbers)
    residuals = ((rows.s - mean) / np.maximum(sd * posterior.relative_errors, 1e-9))[:, -1]
    for level in (0.1, 0.5, 0.9):
        yield ("residuals", f"quantile {level}"), (np.quantile(residuals, level), 0.1 * wider)
    yield ("history", f"sd at {draw.n}"), summary(values[draw.main], wider)["sd"]


def earlier_error(draw: Draw, rows: Rows, log_prior: Callable, count: int) -> tuple[float, float]:
    posterior = Posterior(draw, rows.taken(slice(count)), log_prior)
    return summary(posterior.values[draw.main], slack(draw))["sd"]


def expected(draw: Draw, posterior: Posterior) -> dict[tuple[str, str], tuple[float, float]]:
    parts = (parameters, predictions, rivals, screen)
    return {key: pair for part in parts for key, pair in part(draw, posterior)}
