"""Binder's files stay in step with the package."""

import json
import re
from importlib.metadata import requires

from packaging.requirements import Requirement


def test_every_dependency_is_pinned_within_its_bounds(checkout):
    lines = (checkout / "binder" / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for need in map(Requirement, requires("maxent-widgets")):
        if need.marker is None or need.marker.evaluate({"extra": "visa"}):
            assert pins[need.name] in need.specifier


def test_the_kernels_under_which_threads_die_are_ruled_out(checkout):
    declared = re.search(r'"(ipykernel[^"]*)"', (checkout / "pyproject.toml").read_text())[1]
    versions = ["6.29.5", "7.0.0", "7.0.1", "7.1.0"]
    assert list(Requirement(declared).specifier.filter(versions)) == ["6.29.5", "7.1.0"]


def test_the_workspace_opens_a_notebook_that_exists(checkout):
    state = json.loads((checkout / "binder" / "workspace.json").read_text())["data"]
    opened = state[state["layout-restorer:data"]["main"]["current"]]
    assert (checkout / opened["data"]["path"]).is_file()
