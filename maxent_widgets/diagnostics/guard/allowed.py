"""What the estimates would be with a remedy in force."""

from dataclasses import replace

from ...inference.following import followed
from ...inference.posterior import Posterior
from ...inference.readings import Readings
from ...inference.setup import InferenceSetup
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
    return changed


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
