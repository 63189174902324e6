"""An lmfit model and its constraints, as a function of the free and fixed parameters.

lmfit's line shapes take one number for each parameter, only because they guard against 0 with
`max`. A twin with NumPy in its place takes arrays; `Caller` uses it if the two agree.
"""

import ast
import copy
import inspect
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, reduce
from graphlib import CycleError, TopologicalSorter
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from ..source import Source

_WHERE = "where_for_arrays"
_interpreting = threading.RLock()  # an interpreter of lmfit's formulas keeps its variables


class Text:
    """A formula in lmfit's language. Only lmfit's interpreter ever runs it."""

    def __init__(self, text: str, symbols: Mapping[str, Any]) -> None:
        self.text = text.strip()
        self._tree = ast.parse(self.text)
        self.names = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        self._symbols = {name: symbols[name] for name in self.names if name in symbols}

    def for_arrays(self) -> "Text":
        twin = Text(self.text, _with_twins(self._symbols))
        twin._tree, twin._symbols[_WHERE] = _ChoosingEach().visit(twin._tree), np.where
        return twin

    def __call__(self, **values: Any) -> Any:
        with _interpreting:
            interpreter = _interpreter()
            interpreter.symtable, interpreter.error = {**self._symbols, **values}, []
            interpreter.expr = self.text  # without it, a failure passes for None
            try:
                return interpreter.run(self._tree)
            except Exception:
                if "KeyboardInterrupt" in str(interpreter.error[0].msg):
                    raise KeyboardInterrupt from None
                raise


class _ChoosingEach(ast.NodeTransformer):
    """Turns `a if b else c` into a choice for each element."""

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        parts = [self.visit(part) for part in (node.test, node.body, node.orelse)]
        return ast.Call(ast.Name(_WHERE, ast.Load()), parts, [])


class Constraints:
    """The parameters that have an `expr`, each after those that it uses."""

    def __init__(self, params: Any) -> None:
        symbols = {x: y for x, y in params._asteval.symtable.items() if x not in params}
        tied = {name: one for name, one in params.items() if one.expr}
        self.texts = {name: Text(one.expr, symbols) for name, one in tied.items()}
        self._twins = {name: text.for_arrays() for name, text in self.texts.items()}
        self.bounds = {name: (float(one.min), float(one.max)) for name, one in tied.items()}
        self._uses = {name: sorted(x.names & params.keys()) for name, x in self.texts.items()}
        try:
            order = list(TopologicalSorter(self._uses).static_order())
        except CycleError as error:
            raise ValueError(
                f"The constraints go in a circle: {', '.join(error.args[1])}."
            ) from None
        self.order = [name for name in order if name in tied]

    def reach(self, names: Iterable[str]) -> set[str]:
        """These, and all that they follow from."""
        return {x for name in names for x in (name, *self.reach(self._uses.get(name, ())))}

    def values(self, given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
        """`given` and the `names`, which are clipped to their bounds as in lmfit."""
        values = dict(given)
        for name in names:
            used = {x: values[x] for x in self._uses[name]}
            try:
                value = self._twins[name](**used)
            except Exception:  # as from a function that needs plain numbers
                value = np.vectorize(self.texts[name], otypes=[float])(**used)
            lo, hi = self.bounds[name]
            values[name] = value if -lo == hi == np.inf else np.clip(value, lo, hi)
        return values


class Signal:
    """Takes the settings and the parameters by name. The `tied` ones are worked out first."""

    def __init__(
        self, model: Any, settings: tuple[str, ...], constraints: Constraints, tied: list[str]
    ) -> None:
        self.settings, self.constraints, self.tied = settings, constraints, tied
        self.model = _with_functions(model, _own_function)

    def for_arrays(self) -> "Signal":
        twin = copy.copy(self)
        twin.model = _with_functions(self.model, lambda part: _twin(part.func))
        return twin

    def __call__(self, **given: Any) -> Any:
        at = {name: given.pop(name) for name in self.settings}
        values = self.constraints.values(given, self.tied)
        return self.model.eval({x: SimpleNamespace(value=y) for x, y in values.items()}, **at)


class LmfitSource(Source):
    function: Signal

    @property
    def solves_odes(self) -> bool:
        parts = self.function.model.components
        return any(Source(part.func, "", (), (), (), {}, {}).solves_odes for part in parts)

    def with_arrays_for_math(self) -> Source:
        return replace(self, function=self.function.for_arrays())


def settings_of(model: Any) -> tuple[str, ...]:
    """lmfit also counts options such as form="erf" among the independent variables."""
    names = []
    for part in model.components:
        arguments = inspect.signature(part.func).parameters
        for name in part.independent_vars:
            default = arguments[name].default if name in arguments else 0
            is_number = isinstance(default, int | float) and not isinstance(default, bool)
            if name not in part.opts and (is_number or default is inspect.Parameter.empty):
                names.append(str(name))
    return tuple(dict.fromkeys(names))


def arguments_of(model: Any, names: Iterable[str]) -> dict[str, str]:
    """The parameters that the model's functions take, each with its name less the prefix."""
    marks = {name: SimpleNamespace(value=_Mark(name)) for name in names}
    found = {}
    for part in model.components:
        for root, mark in part.make_funcargs(marks).items():
            if isinstance(mark, _Mark) and (not is_text(part) or mark in part.param_names):
                found[str(mark)] = root
    return found


def is_text(part: Any) -> bool:
    from lmfit.models import ExpressionModel

    return isinstance(part, ExpressionModel)


class _Mark(str):
    """A parameter's name, in the place of its value."""


def _own_function(part: Any) -> Callable[..., Any]:
    return Text(part.expr, part.asteval.symtable) if is_text(part) else part.func


def _with_functions(model: Any, new: Callable[[Any], Callable[..., Any]]) -> Any:
    twin = copy.copy(model)
    if model.components == [model]:
        twin.func = new(model)
    else:
        twin.left, twin.right = (_with_functions(x, new) for x in (model.left, model.right))
    return twin


def _twin(f: Any) -> Any:
    if isinstance(f, Text):
        return f.for_arrays()
    if not isinstance(f, FunctionType):
        return f
    if id(f) in _twins():
        return _twins()[id(f)]
    if with_math := Source(f, "", (), (), (), {}, {}).with_arrays_for_math():
        return with_math.function

    def twin(**arguments: Any) -> Any:
        # Made anew for each call, so that it sees the globals as they are now.
        used = {x: f.__globals__[x] for x in f.__code__.co_names if x in f.__globals__}
        return _rebound(f, _EXTREMES | f.__globals__ | _with_twins(used))(**arguments)

    return twin


def _with_twins(symbols: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _twins().get(id(value), value) for name, value in symbols.items()}


def _rebound(f: FunctionType, space: dict[str, Any]) -> FunctionType:
    twin = FunctionType(f.__code__, space, f.__name__, f.__defaults__, f.__closure__)
    twin.__kwdefaults__ = f.__kwdefaults__
    return twin


def _maximum(*values: Any) -> Any:
    return reduce(np.maximum, values) if len(values) > 1 else max(*values)


def _minimum(*values: Any) -> Any:
    return reduce(np.minimum, values) if len(values) > 1 else min(*values)


_EXTREMES = {"max": _maximum, "min": _minimum}


@cache
def _twins() -> dict[int, Any]:
    """By the id of a line shape, or of `max` or `min`."""
    from lmfit import lineshapes

    own = {name: f for name, f in vars(lineshapes).items() if isinstance(f, FunctionType)}
    space = vars(lineshapes) | _EXTREMES | {"float": np.asarray}
    space |= {name: _rebound(f, space) for name, f in own.items()}
    return {id(f): space[name] for name, f in own.items()} | {id(max): _maximum, id(min): _minimum}


@cache
def _interpreter() -> Any:
    from asteval import Interpreter

    return Interpreter()
