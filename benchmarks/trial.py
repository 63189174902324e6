"""Runs cases of `everyday.py` on the package that is first on the path, for `releases.py`.

python benchmarks/trial.py '[["decay", 1]]' prints a line of JSON for each case and seed.
"""

import itertools
import json
import sys
import time
import warnings

import numpy as np
from everyday import CASES, Case, Made
from scipy import stats

import maxent_widgets
from maxent_widgets import Domain, SequentialExperiment, models

SPIKE = 25  # times the noise


def built(thing):
    if isinstance(thing, Made):
        home = next(one for one in (models, maxent_widgets, stats) if hasattr(one, thing.name))
        return getattr(home, thing.name)(*built(list(thing.arguments)), **built(thing.keywords))
    if isinstance(thing, dict):
        return {name: built(one) for name, one in thing.items()}
    return [built(one) for one in thing] if isinstance(thing, list) else thing


def instrument_for(case: Case, seed: int):
    random, numbers = np.random.default_rng([seed, *case.name.encode()]), itertools.count()

    def instrument(*t, **settings):
        i, signal = next(numbers), case.signal(*t, **settings, **case.truth)
        if np.iscomplexobj(signal):
            signal = np.array([signal.real, signal.imag])
        signal = signal * (1 + case.drift[1] * i) + case.drift[0] * i
        if case.options.get("noise") == "poisson":
            return random.poisson(signal)
        if "shots" in case.options:
            return random.binomial(case.options["shots"], signal)
        sigma = np.hypot(case.sigma, case.relative * signal)
        s = random.normal(signal, sigma) + SPIKE * sigma * (i == case.spike_at)
        if digit := case.options.get("resolution"):
            s = digit * np.round(s / digit)
        return (s, sigma) if case.own_errors else np.asarray(s).tolist()

    return instrument


def carried_out(case: Case, model, seed: int) -> SequentialExperiment:
    instrument, several = instrument_for(case, seed), isinstance(case.start, dict)
    options = {"seed": seed, "start": case.start}
    if case.bounded and several:
        options["domain"] = {name: Domain(*ends) for name, ends in case.start.items()}
    elif case.bounded:
        options["domain"] = Domain(*case.start)
    options |= built(case.options)
    if not case.sweep:
        experiment = SequentialExperiment(model, instrument=instrument, **options)
        experiment.run(case.n)
        return experiment
    if several:
        side = round(case.n ** (1 / len(case.start)))
        rows = list(itertools.product(*(np.linspace(*ends, side) for ends in case.start.values())))
        t = dict(zip(case.start, np.transpose(rows), strict=True))
    else:
        t = np.linspace(*case.start, case.n)
        rows = t[:, None]
    readings = np.array([instrument(*row) for row in rows])
    columns = readings.T if case.own_errors else [readings]
    return SequentialExperiment.from_data(model, t, *columns, **options)


def outcome(case: Case, seed: int) -> dict:
    began = time.process_time()
    model = built(case.model)
    experiment = carried_out(case, model, seed)
    t = experiment.t
    return {
        "estimates": {
            name: [float(x) for x in (one.value, one.sd, *one.interval(0.95))]
            for name, one in experiment.estimates.items()
        },
        "findings": [[one.kind, one.message] for one in experiment.diagnostics],
        "explained": any(getattr(one, "cause", None) for one in experiment.diagnostics),
        "rival": model.index(experiment.best_model) if isinstance(model, list) else 0,
        "queries": np.column_stack(list(t.values()) if isinstance(t, dict) else [t]).tolist(),
        "seconds": time.process_time() - began,
    }


def yardstick() -> float:
    """CPU seconds for a fixed task, which tell how fast the machine is just now."""
    began, x = time.process_time(), np.linspace(0, 1, 2000).reshape(500, 4)
    for i in range(400):
        np.linalg.qr(np.exp(-i * x[:40]) + np.eye(40, 4))
        np.log1p(x * x).sum(axis=1).max()
    return time.process_time() - began


def main() -> None:
    warnings.simplefilter("ignore")
    for name in ("decay", "Lorentzian, detuning about 0, swept"):  # imports are no part of a step
        outcome(CASES[name], 0)
    before = yardstick()
    for name, seed in json.loads(sys.argv[1]):
        try:
            result = outcome(CASES[name], seed)
        except Exception as error:
            result = {"error": f"{type(error).__name__}: {error}"}
        after = yardstick()
        result |= {"yardstick": (before + after) / 2, "package": maxent_widgets.__file__}
        print(json.dumps(result), flush=True)
        before = after


if __name__ == "__main__":
    main()
