"""Why a query was chosen, in a few words."""

import numpy as np

from ..checks import Array
from ..inference.ensemble import Ensemble
from ..inference.posterior import Posterior
from ..inference.readings import Rows
from .context import PlanningContext
from .goal import question_of

MODELS = "Tells the rival models apart."
FLAT = "No setting stands out yet, so this one fills the widest gap."


def reason(context: PlanningContext, point: Array) -> str:
    goal, gain = context.rules.goal, context.gain
    if question := question_of(goal):
        text = f"Helps decide whether {question}."
    elif goal:
        text = MODELS if goal == "model" else f"Narrows {' and '.join(goal)}."
    elif gain.settled is not None:
        marks = context.line(0, point).landmarks
        near = float(marks[np.abs(marks - point).argmin()])
        text = gain.settled.lasting(
            near, lambda one: _narrowed(one.thinned(128), Rows.at(np.array([near])))
        )
    else:
        text = _about_all(gain.rough, context.analysis.rows(point[None]))
    return text if context.rules.price is None else f"{text[:-1]}, at the best gain for its cost."


def _about_all(ensemble: Ensemble, rows: Rows) -> str:
    if len(rows) > 1:  # the channel that is least certain
        mean, spread = ensemble.forecast(rows)
        offsets, weights = mean - (mean @ ensemble.weights)[:, None], ensemble.weights
        ratios = (offsets**2 + spread) / ensemble.noise.ahead(rows, mean, weights) @ weights
        rows = rows.select([int(ratios.argmax())])
    if len(ensemble.members) > 1:
        mean, spread = ensemble.forecast(rows)
        offsets = mean[0] - mean[0] @ ensemble.weights
        between = (ensemble.membership @ (offsets * ensemble.weights)) ** 2 @ (1 / ensemble.shares)
        if between > 0.3 * (offsets**2 + spread[0]) @ ensemble.weights:
            return MODELS
    return _narrowed(ensemble.members[int(ensemble.shares.argmax())], rows)


def _narrowed(posterior: Posterior, rows: Rows) -> str:
    """The parameter that goes most closely with the signal there."""
    model, nodes = posterior.problem.model, len(posterior.weights)
    amplitudes = posterior.nodes.belief.amplitudes(posterior.normals(nodes)[:-1])
    named = model.named(posterior.theta, amplitudes)
    signal = model.evaluate(rows.table, posterior.theta, amplitudes)[0]
    if carry := posterior.noise.carry:  # a reading tells only of its step from those before
        before = carry.latest.signals(model, posterior.theta, amplitudes)
        signal = signal - carry.weights[rows.channel[0]] @ before
    table = np.array([signal, *(named[name] for name in model.parameter_names)])
    # By rank, a rate and its time constant tie, and the one that is listed first wins.
    ranks = np.empty(table.shape)
    ranks[np.arange(len(table))[:, None], table.argsort(axis=1)] = np.arange(nodes)
    links = np.abs(_correlations(ranks, posterior.weights))
    return f"Narrows {model.parameter_names[int(np.argmax(links >= links.max() - 0.03))]}."


def _correlations(rows: Array, weights: Array) -> Array:
    """Of the first row with each of the others."""
    rows = rows - (rows @ weights)[:, None]
    squares = rows**2 @ weights + 1e-12
    return (rows[1:] * rows[0]) @ weights / np.sqrt(squares[1:] * squares[0])
