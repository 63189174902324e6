"""The examples in the manual run, each page in a namespace and a folder of its own."""

import json
import re
from inspect import signature
from pathlib import Path

import pytest

import maxent_widgets

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```python( no-run)?\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^):#\s]+)(?:#[^)]*)?\)")


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = text_of(page), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        # The blank lines make a traceback point to the right line of the page.
        code = compile("\n" * text.count("\n", 0, block.start(2)) + block[2], str(page), "exec")
        if not block[1]:
            exec(code, namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", text_of(page), flags=re.DOTALL)
    assert [link for link in LINK.findall(prose) if not (page.parent / link).exists()] == []


def quoted(page):
    """Every word that the page sets as code."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text_of(page)))))


def test_the_interface_page_names_all_that_is_public():
    experiment = maxent_widgets.SequentialExperiment
    names = {*maxent_widgets.__all__, *maxent_widgets.models.__all__, *dir(experiment)}
    names |= signature(experiment).parameters.keys()
    public = {name for name in names if not name.startswith("_")}
    assert public - quoted(CHECKOUT / "docs" / "interface.md") == set()


def test_the_journal_page_names_every_key_and_kind_of_event():
    names = set()

    def note(values):
        names.update(values.keys(), [values["kind"]] if "time" in values and "n" in values else [])

    for journal in (CHECKOUT / "tests" / "experiment").glob("version_*.jsonl"):
        for line in text_of(journal).splitlines():
            note(values := json.loads(line))
            note(values.get("settings", {}))
    assert "undo" in names
    assert names - quoted(CHECKOUT / "docs" / "journal.md") == set()
