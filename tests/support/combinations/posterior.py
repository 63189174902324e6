"""The posterior by brute force: importance sampling over every parameter, the noise included.

Nothing is integrated out, linearised or taken as known. Amplitudes have flat priors.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, stats
from scipy.special import expit, xlogy

from .draw import RELATIVE, SPIKE_AT, Draw, Rows

DRAWS, DOF = 30_000, 5
KEPT, LEAST_EFFECTIVE = 8000, 2000
FLOORS = (-12, 3.6)  # the log-uniform range of sigma over the noise that the largest signal brings


class Posterior:
    """A point is a row of the signal's parameters, followed by coordinates for the noise."""

    def __init__(self, draw: Draw, rows: Rows, log_prior: Callable[[dict], np.ndarray]) -> None:
        self.draw, self.names, self.log_prior = draw, list(draw.truth), log_prior
        self.numbers = np.arange(len(rows.t))
        self.rows, self.used = rows, np.ones(rows.s.shape)
        self.used[SPIKE_AT : SPIKE_AT + 1, 0] = draw.noise != "robust"
        errors = np.ones(rows.s.shape) if rows.errors is None else rows.errors
        self.relative_errors = errors / stats.gmean(errors)
        noise = [] if draw.counted or draw.noise == "known" else list(np.log(draw.sigmas))
        if draw.noise == "proportional":
            self.top = np.abs(rows.s).max()
            noise = [np.log(RELATIVE * draw.family.sigma), 0.8]
        start = np.array([*draw.truth.values(), *noise])
        self.mode = self.summit(self.log_density, start)
        self.points = self._sampled()
        self.values = self.named(self.points)

    def named(self, points: np.ndarray) -> dict[str, np.ndarray]:
        values = dict(zip(self.names, points.T, strict=False))
        noise = points.T[len(self.names) :]
        if self.draw.noise == "proportional":
            floor = np.exp(FLOORS[0] + (FLOORS[1] - FLOORS[0]) * expit(noise[1]))
            share = np.exp(noise[0]) / np.hypot(1, floor)
            return values | {"sigma": share * floor * self.top, "sigma_relative": share}
        names = [f"sigma{suffix}" for suffix in self.draw.suffixes]
        return values | dict(zip(names, np.exp(noise), strict=False))

    def moments(self, values: dict, t: np.ndarray, number) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the sd of typical readings, each (..., readings, channels)."""
        draw = self.draw
        signal = draw.signal({name: values[name] for name in self.names}, t, number)
        if draw.counted:
            mean = draw.counts * signal
            return mean, np.sqrt(abs(mean * (1 - signal * (draw.noise == "binomial"))))
        if draw.noise == "known":
            return signal, np.full(signal.shape, draw.family.sigma)
        sigma = np.stack([values[f"sigma{one}"] for one in draw.suffixes], axis=-1)[..., None, :]
        share = np.asarray(values.get("sigma_relative", 0))[..., None, None]
        return signal, np.hypot(sigma, share * signal)

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        s, shots = self.rows.s, self.draw.counts
        mean, sd = self.moments(self.named(points), self.rows.t, self.numbers)
        if self.draw.noise == "poisson":
            terms = np.where(mean < 0, -np.inf, xlogy(s, mean / (s + 1)) - mean + s)
        elif self.draw.noise == "binomial":
            rest = shots - s
            terms = xlogy(s, mean / (s + 1)) + xlogy(rest, (shots - mean) / (rest + 1))
            terms = np.where((mean < 0) | (mean > shots), -np.inf, terms)
        else:
            terms = -0.5 * ((s - mean) / (sd * self.relative_errors)) ** 2 - np.log(sd)
        return np.nan_to_num((terms * self.used).sum(axis=(-1, -2)), nan=-1e9, neginf=-1e9)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        noise = points.T[len(self.names) :]
        prior = self.log_prior(self.named(points))
        if self.draw.noise == "proportional":
            prior = prior + stats.logistic.logpdf(noise[1])
        elif len(noise) == 2:
            prior = prior + stats.cauchy.logpdf(noise[0] - noise[1])
        return self.log_likelihood(points) + np.maximum(prior, -1e9)

    def design(self, values: dict, t: np.ndarray, number) -> np.ndarray:
        """The Jacobian over the noise, (readings × channels, parameters of the signal)."""
        steps = 1e-6 * np.abs(list(self.draw.truth.values()))
        nudges = dict(zip(self.names, np.diag(steps), strict=True))
        moved = {name: x + nudges.get(name, 0 * steps) for name, x in values.items()}
        mean, sd = self.moments(values, t, number)
        slopes = (self.moments(moved, t, number)[0] - mean) / np.maximum(sd, 1e-9)
        return slopes.reshape(len(steps), -1).T / steps

    def weighted_design(self, values: dict) -> np.ndarray:
        weights = (self.used / self.relative_errors).reshape(-1, 1)
        return weights * self.design(values, self.rows.t, self.numbers)

    def _root(self, point: np.ndarray) -> np.ndarray:
        """Of the covariance, roughly."""
        root = np.eye(len(point)) / np.sqrt(2 * len(self.numbers))
        design, size = self.weighted_design(self.named(point)), len(self.names)
        root[:size, :size] = np.linalg.inv(np.linalg.qr(design, mode="r"))
        return root

    def summit(self, height: Callable, start: np.ndarray) -> np.ndarray:
        root, size = self._root(start), len(start)
        around = 1e-4 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def depth(x: np.ndarray) -> tuple:
            found = -height(start + (x + around) @ root.T)
            return found[0], (found[1 : size + 1] - found[size + 1 :]) / 2e-4

        with np.errstate(all="ignore"):
            found = optimize.minimize(depth, np.zeros(size), jac=True, method="BFGS")
        return start + root @ found.x

    def _sampled(self) -> np.ndarray:
        random, size = np.random.default_rng(0), len(self.mode)
        centre, root = self.mode, self._root(self.mode)
        unit = stats.multivariate_t(np.zeros(size), df=DOF)
        for count in (2000, 2000, 4000, DRAWS, 2 * DRAWS, 4 * DRAWS, 8 * DRAWS):
            x = unit.rvs(count, random_state=random)
            points = centre + x @ root.T
            with np.errstate(all="ignore"):
                logs = self.log_density(points) - unit.logpdf(x)
            weights = np.exp(logs - logs.max())
            weights /= weights.sum()
            centre = weights @ points
            root = root @ np.linalg.cholesky(np.cov(x.T, aweights=weights))
            self.effective = 1 / (weights @ weights)
            if count >= DRAWS and self.effective > LEAST_EFFECTIVE:
                chosen = np.searchsorted(np.cumsum(weights), (np.arange(KEPT) + 0.5) / KEPT)
                return points[random.permutation(chosen)]
        raise RuntimeError(f"The reference has not converged for {self.draw}.")
