"""What the estimates would be with a remedy in force."""

import re
from dataclasses import replace

from ...inference.following import followed
from ...inference.posterior import Posterior
from ...inference.readings import Readings
from ...inference.setup import InferenceSetup
from ...models.base import Separable
from .departure import Change


def assumptions_after(change: Change, setup: InferenceSetup, best: int) -> dict[str, object]:
    """The arguments of `InferenceSetup.but`, when the model with the number `best` is remedied."""
    changed: dict[str, object] = {
        name: value
        for name in ("noise", "drift", "resolution")
        if (value := getattr(change, name)) is not None
    } | dict(change.options)
    if change.model is not None:
        enrich = change.enrich or (lambda model: model)
        models = [change.model if i == best else enrich(m) for i, m in enumerate(setup.models)]
        distinct = {model.name: model for model in models}.values()
        changed["model"] = tuple(sorted(distinct, key=lambda m: len(m.nonlinear) + len(m.linear)))
        if setup.memory.track and "track" not in changed:
            changed |= _still_tracked(setup, best, change.model)
    return changed


def _still_tracked(setup: InferenceSetup, best: int, model: Separable) -> dict[str, object]:
    """Where one term becomes two, both are tracked, and the rivals that lack them go."""
    (problem,) = setup.but(model=model, track=None).problems
    known, names = problem.model.parameter_names, list[str]()
    for name in map(setup.problems[best].model.canonical, setup.memory.track):
        numbered = [x for x in known if re.sub(r"\d+", "", x) == name]
        names += [name] if problem.model.canonical(name) in known else numbered
    return {"track": names, "model": model}


def posterior_after(
    change: Change, setup: InferenceSetup, best: int, readings: Readings
) -> Posterior:
    changed = assumptions_after(change, setup, best) | {"model": change.model or setup.models[best]}
    (problem,) = setup.but(**changed).problems
    if change.clip:
        s, beyond = change.clip.censored(readings.s, readings.beyond)
        readings = replace(readings, s=s, beyond=beyond)
    is_open = change.leaves_open(readings.settings)
    return followed(problem, readings.select(is_open), [setup.seed, best], None)
