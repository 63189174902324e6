"""The Python that gives a run as it stands. Users' text reaches it only through `repr`."""

import math
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

from ...design.domain import Domain
from ...experiment.settings import Labels
from ...experiment.snapshot import Snapshot
from ...formatting import counted
from ...models.storage import describe, rebuild
from .recipe import Recipe, simulated_so_far

_WIDTH = 88
_MOST_ROWS = 500  # that are written out in the script
_DEFAULTS = {"noise": "unknown", "guard": True, "domain": Domain(), **Labels()._asdict()}


def script(recipe: Recipe | None, now: Snapshot, journal: str) -> str:
    """A run that needs more than the form's `recipe` and plain data is loaded from its journal."""
    loading = f"SequentialExperiment.load({journal!r}"
    if recipe is None or not _can_be_written_out(now):
        return _file(
            ["from maxent_widgets import Dashboard, SequentialExperiment"],
            [f"experiment = {loading})"],
        )
    names, imports = ["Dashboard", "SequentialExperiment", "models"], []
    setup, settings = now.analysis.setup, now.state.settings
    lines, model = [_call("model", f"models.{recipe.kind}", [], recipe.model_arguments)], "model"
    if (present := now.state.assumed.models.described) != [describe(recipe.model())]:
        remedies = "; ".join(done.remedy for done in now.state.remedies) or "changes by hand"
        lines.append(f"# The model as it is now, after: {remedies}")
        model, built = "present", [_model_text(one) for one in present]
        lines.append(f"present = {built[0] if len(built) == 1 else [*map(_Name, built)]}")
        imports += ["from maxent_widgets.models.storage import rebuild"] * ("rebuild(" in lines[-1])
    options = {
        **{key: x for key, x in recipe.options.items() if key not in setup.memory._fields},
        **setup.memory.in_force,
        **{key: getattr(setup, key) for key in ("noise", "drift", "resolution")},
        **{key: getattr(now, key) for key in ("goal", "guard", "check_every")},
        **{key: getattr(now.state, key) for key in ("budget", "max_readings")},
        "seed": settings.seed,
    }
    options = {key: x for key, x in options.items() if x != _DEFAULTS.get(key)}
    names += ["Domain"] * ("domain" in options)
    if recipe.simulator:
        names.append("Simulator")
        arguments = {**recipe.simulator, "seed": settings.seed}
        lines.append(_call("instrument", "Simulator", ["model"], arguments))
    elif recipe.visa:
        names.append("VisaInstrument")
        lines.append(_call("instrument", "VisaInstrument", [], recipe.visa))
    if recipe.simulator or recipe.visa:
        options["instrument"] = _Name("instrument")
    lines += [
        f"# The run as it stood at {counted(len(now.measurements), 'reading')}.",
        "# Add journal='name.jsonl' to keep the readings. To carry on in this run's own journal:",
        f"# experiment = {loading}{', instrument=instrument' * ('instrument' in options)})",
        *_experiment(now, model, options, loading),
    ]
    own = f"from maxent_widgets import {', '.join(sorted(names))}"
    return _file([own, *imports], lines)


def _can_be_written_out(now: Snapshot) -> bool:
    """Not with a model of the user's own, nor with a setting that was read back past a limit,
    nor under a remedy for clipping, which goes on to mark later readings."""
    try:
        for description in now.state.assumed.models.described:
            rebuild(description)
        for row in now.measurements:
            now.domain.check(row.t)
    except ValueError:
        return False
    return not now.state.clips


def _experiment(now: Snapshot, model: str, options: Mapping[str, Any], loading: str) -> list[str]:
    rows, lines = now.measurements, []
    names = ["t", "s", "sigma"][: 2 + (rows[0].sigma is not None)] if rows else []
    names += ["beyond"] * any(row.beyond for row in rows)
    if len(rows) > _MOST_ROWS:
        lines.append(f"table = {loading}, read_only=True).to_frame()[:{len(rows)}]")
        lines += [f"{name} = list(table[{name!r}])" for name in names]
    else:
        lines += [_list(name, [_or_zero(getattr(row, name)) for row in rows]) for name in names]
    # An even table gives some default priors its spacing.
    first = len([*now.state.arrivals()][-1]) if rows and now.state.settings.spacing else 0
    passed = [f"{name}={name}" if name == "beyond" else name for name in names]
    given = [model, *(f"{name}[:{first}]" for name in passed if first)]
    lines.append(
        _call("experiment", "SequentialExperiment" + ".from_data" * bool(first), given, options)
    )
    if len(rows) > first:
        rest = ", ".join(f"{name}[{first}:]" if first else name for name in passed)
        lines.append(f"experiment.extend({rest}{', simulated=True' * now.simulated})")
    lines += [f"experiment.exclude({row.index})" for row in rows if row.excluded]
    lines += [f"experiment.forbid({_literal(lo)}, {_literal(hi)})" for lo, hi in now.forbidden]
    if drawn := simulated_so_far(now):
        same = drawn == [row.t for row in rows]
        lines += [_list("drawn", drawn)] * (not same)
        lines.append(f"for setting in {'t' if same else 'drawn'}:")
        lines.append("    instrument(setting)  # so that the simulated noise goes on as in the run")
    return lines


def _or_zero(value: Any) -> Any:
    return 0 if value is None else value


def _model_text(description: Mapping[str, Any]) -> str:
    if description["kind"] == "Extended" or description["priors"]:
        return f"rebuild({description!r})"
    arguments = description["arguments"] | {
        x: description[x] for x in description.keys() & {"fixed"}
    }
    return f"models.{description['kind']}({', '.join(_keywords(arguments))})"


class _Name(str):
    def __repr__(self) -> str:
        return str(self)


def _file(imports: list[str], lines: list[str]) -> str:
    return "\n".join([*imports, "", *lines, "Dashboard(experiment)", ""])


def _call(target: str, function: str, given: list[str], keywords: Mapping[str, Any]) -> str:
    arguments = [*given, *_keywords(keywords)]
    line = f"{target} = {function}({', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{target} = {function}(", *(f"    {text}," for text in arguments), ")"])


def _keywords(values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={_literal(value)}" for name, value in values.items()]


def _literal(value: object) -> str:
    if isinstance(value, Domain):
        keys = [*(["values"] if value.values else ["lo", "hi", "step"]), "forward", "gap"]
        given = {key: x for key in keys if (x := getattr(value, key)) != getattr(Domain(), key)}
        return f"Domain({', '.join(_keywords(given))})"
    return f"float('{value}')" if isinstance(value, float) and math.isinf(value) else repr(value)


def _list(name: str, values: Sequence[float]) -> str:
    return fill(f"{name} = {values}", _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
