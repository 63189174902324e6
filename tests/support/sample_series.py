"""Simulated samples for the tests of a series, and a global fit by SciPy alone."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from maxent_widgets import SampleSeries, Simulator, models

DECAY = models.Exponential()
ARRHENIUS = models.Formula("k0*exp(-Ea/(8.314*T))", priors={"Ea": (1e3, 3e5)}, settings=("T",))
T, EA, SIGMA = np.array([290.0, 300, 310, 320, 330]), 50_000.0, 0.02
RATES = np.exp(-EA / 8.314 * (1 / T - 1 / 310))
SWEEP = np.linspace(0, 3, 20)


def sweeps(rates, seed=0, amplitudes=None, noise=SIGMA, **conditions):
    """A long table. Each sweep covers three lifetimes, and gives its rate to about 2%."""
    random, parts = np.random.default_rng(seed), []
    for i, rate in enumerate(rates):
        s = (1 if amplitudes is None else amplitudes[i]) * np.exp(-SWEEP)
        s = s + noise * random.normal(size=len(SWEEP))
        own = {name: values[i] for name, values in conditions.items()}
        parts.append(pd.DataFrame({"sample": f"s{i}", "t": SWEEP / rate, "s": s, **own}))
    return pd.concat(parts, ignore_index=True)


def series_of(table, model=DECAY, **options):
    options = {"conditions": list(table.columns[3:]), "seed": 0} | options
    return SampleSeries.from_data(model, table, t="t", s="s", by="sample", **options)


def global_fit(table, signal, guess):
    """The values and sds of x in signal(x, each row's sample, t), at the known noise."""
    which, t, s = pd.factorize(table["sample"])[0], table["t"].to_numpy(), table["s"].to_numpy()
    fit = least_squares(lambda x: (signal(x, which, t) - s) / SIGMA, guess, x_scale="jac")
    return fit.x, np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))


def bath(rate, seed=0, sigma=SIGMA):
    return Simulator(DECAY, {"A": 1, "rate": rate}, sigma=sigma, seed=seed)


def five_baths(**options):
    options = {"start": (0, 2), "laws": {"rate": ARRHENIUS}, "goal": "Ea", "seed": 0} | options
    series = SampleSeries(DECAY, **options)
    for i, rate in enumerate(RATES):
        series.add(f"{T[i]:g} K", conditions={"T": T[i]}, instrument=bath(rate, i))
    return series
