"""What an experiment may aim at."""

from collections.abc import Collection

import numpy as np

from ..inference.posterior import Posterior
from ..inference.results.functions import as_formula
from ..inference.results.quantity import Quantity, quantities
from ..inference.setup import InferenceSetup

Goal = str | tuple[str, ...] | None

_CLEAR, _SELDOM = 10.0, 0.05  # standard errors, and a probability


def goal_names(setup: InferenceSetup) -> tuple[str, ...]:
    """The parameters that every model has, since each must say what a reading tells of them."""
    models = [problem.model for problem in setup.problems]
    names = dict.fromkeys(name for model in models for name in model.parameter_names)
    return tuple(x for x in names if all(m.canonical(x) in m.parameter_names for m in models))


def is_the_node(posterior: Posterior, goal: Goal) -> bool:
    """Whether to know the goal is to know θ and no more, as for a lone decay's rate or half-life.

    A node also holds a width for the amplitudes' prior, which matters only while they are faint.
    """
    if not isinstance(goal, tuple) or len(posterior.theta) != 1 or not posterior.nodes.belief.exact:
        return False
    few = posterior.thinned(32)
    theta, ones = few.theta, np.ones((len(few.problem.model.linear), len(few.weights)))
    fitted, moved = (few.nodes.belief.amplitudes(normals) for normals in (0 * ones, ones))
    is_faint = np.linalg.norm(fitted, axis=0) < _CLEAR * np.linalg.norm(moved - fitted, axis=0)
    if is_faint @ few.weights > _SELDOM:
        return False
    for quantity in quantities(goal):
        values, others = (quantity.values(few.problem, theta, one) for one in (fitted, moved))
        steps = np.diff(values[theta[0].argsort()])
        if not (np.array_equal(values, others) and ((steps > 0).all() or (steps < 0).all())):
            return False
    return True


def question_of(goal: Goal) -> str | None:
    return next((one.text for one in quantities(goal) if one.is_question), None)


def text_of(setup: InferenceSetup, quantity: object) -> str:
    if callable(quantity):
        return as_formula(quantity, setup.problems[0].model.parameter_names)
    if not isinstance(quantity, str):
        raise TypeError(
            f"{quantity!r} is no goal. Give a parameter's name, a formula such as 'log(2)/rate', "
            "a question such as 'tau > 20', a list of those, or 'model'."
        )
    return str(quantity)


def check_goal(setup: InferenceSetup, goal: object) -> Goal:
    """None, "model", or a tuple of the texts of quantities."""
    if goal is None:
        return None
    if isinstance(goal, str) and goal == "model":
        if len(setup.models) < 2:
            raise ValueError("goal='model' needs a list of at least two rival models.")
        return "model"
    given = list(goal) if isinstance(goal, Collection) and not isinstance(goal, str) else [goal]
    texts = tuple(dict.fromkeys(text_of(setup, one) for one in given))
    if not texts:
        raise ValueError("The goal names no parameter. Use goal=None for all of them.")
    if "model" in texts:
        raise ValueError("goal='model' cannot be combined with parameters.")
    for quantity in quantities(texts):
        _check_quantity(setup, quantity)
    if sum(quantity.is_question for quantity in quantities(texts)) > 1:
        raise ValueError(
            "The goal can hold one question. For a range, write '18 < tau < 22'. Or aim at the "
            "quantities, and ask probability(...) for each question."
        )
    return texts


def _check_quantity(setup: InferenceSetup, quantity: Quantity) -> None:
    shared = ", ".join(goal_names(setup)) or "none, as the models share no name"
    for name in quantity.names:
        if all(name == problem.model.noise_name() for problem in setup.problems):
            raise ValueError(
                f"{name} cannot be a goal: every setting tells as much about the noise."
            )
    for problem in setup.problems:
        model = problem.model
        try:
            quantity.check(problem)
        except ValueError as error:
            if len(setup.problems) == 1 or "no parameter" not in str(error):
                raise
            raise ValueError(
                f"{error} The goal {quantity.text!r} must mean something for every rival, as "
                f"signal(t), crossing(level) and area(lo, hi) do. Shared parameters: {shared}."
            ) from None
        names = map(model.canonical, (quantity.text, *quantity.names))
        if not quantity.words and set(names).isdisjoint(model.parameter_names):
            raise ValueError(
                f"The goal {quantity.text!r} has no free parameter of {model.name}, so no reading "
                f"can change it. Possible goals: {shared}."
            )
