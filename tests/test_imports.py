import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import maxent_widgets

PACKAGE = Path(maxent_widgets.__file__).parent
# A part may import those on later lines, and no other.
LAYERS = [
    {"__main__"},
    {"launcher"},
    {"widgets"},
    {"series", "studies", "generator"},
    {"experiment"},
    {"reports"},
    {"figures"},
    {"design"},
    {"diagnostics"},
    {"inference"},
    {"instruments", "tables"},
    {"models"},
    {"axis"},
    {"disk", "formatting", "progress"},
    {"checks", "__version__"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
WIDGET_LIBRARIES = {"ipywidgets", "bqplot", "traitlets", "IPython"}


def imports():
    """(file, its part of the package, the dotted name that it imports), lazy imports too."""
    for file in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}):
        parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, parts[1], alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                yield from ((file, parts[1], f"{module}.{alias.name}") for alias in node.names)


@pytest.mark.slow
def test_imports_point_one_way():
    inner = [
        (file, part, name.split(".")[1])
        for file, part, name in imports()
        if name.startswith("maxent_widgets.")
    ]
    assert ("experiment", "design") in {(part, target) for _, part, target in inner}
    upward = [
        f"{file.relative_to(PACKAGE)} imports {target}"
        for file, part, target in inner
        if target != part and DEPTH.get(target, -1) <= DEPTH[part]
    ]
    assert upward == []


def module_of(name):
    """The file that a dotted name is in."""
    path = PACKAGE.parent.joinpath(*name.split("."))
    found = (path.with_suffix(".py"), path / "__init__.py", path.parent.with_suffix(".py"))
    return next((file for file in found if file.is_file()), path.parent / "__init__.py")


@pytest.mark.slow
def test_no_modules_import_each_other():
    graph = defaultdict(set)
    for file, _, name in imports():
        if name.startswith("maxent_widgets.") and module_of(name) != PACKAGE / "__init__.py":
            graph[file].add(module_of(name))
    assert PACKAGE / "inference/readings.py" in graph[PACKAGE / "inference/posterior.py"]
    TopologicalSorter(graph).prepare()  # raises CycleError, with the modules in it


@pytest.mark.slow
def test_only_the_widgets_import_widget_libraries():
    users = {part for _, part, name in imports() if name.split(".")[0] in WIDGET_LIBRARIES}
    assert users == {"widgets"}


SCRIPT = """
import sys
from maxent_widgets import Domain, SequentialExperiment, Simulator, models
model = models.Exponential()
sample = Simulator(model, {"A": 1, "rate": 1}, sigma=0.1, seed=1)
experiment = SequentialExperiment(model, start=(0, 2), instrument=sample, seed=1)
experiment.run(10)
repr(experiment)
print(*sys.modules)
"""


@pytest.mark.slow
def test_a_script_loads_no_library_that_it_does_not_use():
    output = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    loaded = set(output.stdout.split())
    assert "numpy" in loaded, output.stderr
    assert not loaded & {
        *WIDGET_LIBRARIES,
        "matplotlib",
        "pandas",
        "filelock",
        "openpyxl",
        "pyvisa",
        "lmfit",
        "gest_api",
    }


def test_every_public_name_can_be_imported():
    for name in maxent_widgets.__all__:
        assert getattr(maxent_widgets, name).__name__.split(".")[-1] == name
