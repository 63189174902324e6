"""Models as plain data for the journal. Only names from fixed lists are ever looked up."""

import json
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from .. import models
from .base import Separable
from .priors import describe_prior, rebuild_prior

_WITH_CODE = ("Model", "Function", "from_lmfit")
_STORED = {name: getattr(models, name) for name in models.__all__ if name not in _WITH_CODE}


def describe(model: Separable) -> dict[str, Any]:
    """JSON-able data that is equal for equal models."""
    if hasattr(model, "stored"):
        return dict(model.stored(describe))
    given: dict[str, Any] = {"priors": {x: describe_prior(p) for x, p in model.priors.items()}}
    if model.fixed:
        given["fixed"] = dict(model.fixed)
    kind = type(model).__name__
    if _STORED.get(kind) is type(model):
        return {"kind": kind, "arguments": dict(model.arguments), **given}
    if isinstance(model, models.Function):
        given |= {"name": model.name, "settings": list(model.settings), "guesses": model.guesses}
        return {"kind": "Function", "amplitudes": list(model.linear), **given, **model.arguments}
    return {"kind": "Model", "amplitudes": list(model.linear), **given}


def rebuild(description: Mapping[str, Any], own: Sequence[Separable] = ()) -> Separable:
    """`own` holds the user's models, one of which may be the one described."""
    for model in own:
        if as_in_a_file(describe(model)) == as_in_a_file(description):
            return model
    kind = description.get("kind")
    if kind in _WITH_CODE:
        raise ValueError(
            "This experiment used a model of your own, whose code is not stored. "
            "Pass the same model as model=."
        )
    try:
        if kind == "Extended":
            extended = import_module(".extended", __package__)
            return extended.rebuilt(description, lambda inner: rebuild(inner, own))
        priors = {name: rebuild_prior(data) for name, data in description["priors"].items()}
        arguments, fixed = description["arguments"], description.get("fixed")
        return _STORED[str(kind)](**arguments, priors=priors, fixed=fixed)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"The stored model {dict(description)} cannot be read.") from error


def has_code(description: Mapping[str, Any]) -> bool:
    """Whether the model is, or wraps, one that only the user's code can rebuild."""
    inner = description.get("base")
    return has_code(inner) if inner else description.get("kind") in _WITH_CODE


def as_in_a_file(description: Mapping[str, Any]) -> Any:
    """An infinite argument of a prior is the text "Infinity"."""
    return json.loads(json.dumps(dict(description)), parse_constant=str)
