"""The examples in the manual run, each page in a namespace and a folder of its own."""

import json
import re
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name

import pytest

import maxent_widgets
from maxent_widgets.models.expression.vocabulary import FUNCTIONS

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```python( no-run)?\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^):\s]+)\)")
NOTEBOOKS = sorted((CHECKOUT / "notebooks").glob("*.ipynb"))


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


def prose_of(file):
    if file.suffix == ".ipynb":
        cells = json.loads(text_of(file))["cells"]
        return "\n".join("".join(x["source"]) for x in cells if x["cell_type"] == "markdown")
    return re.sub(r"```.*?```", "", text_of(file), flags=re.DOTALL)


def leads_somewhere(link, origin):
    """To a file, and to a heading in it, named as GitHub does."""
    path, _, anchor = link.partition("#")
    target = origin.parent / path if path else origin
    if not (anchor and target.exists()):
        return target.exists()
    headings = re.findall(r"^#+ (.*)", prose_of(target), re.MULTILINE)
    return anchor in {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}


def links_in(file):
    return LINK.findall(re.sub(r"`[^`]*`", "", prose_of(file)))


@pytest.mark.parametrize("file", [*PAGES, *NOTEBOOKS], ids=lambda file: file.name)
def test_no_link_is_dead(file):
    assert [link for link in links_in(file) if not leads_somewhere(link, file)] == []


def test_code_and_notebooks_name_only_pages_that_exist():
    folders = ("maxent_widgets", "benchmarks", "tests", "docs")
    files = [*PAGES, *NOTEBOOKS, *(x for one in folders for x in (CHECKOUT / one).rglob("*.py"))]
    named = {x for file in files for x in re.findall(r"docs/[\w-]+\.md[#\w-]*", text_of(file))}
    assert "docs/journal.md" in named
    assert [link for link in named if not leads_somewhere(link, PAGES[0])] == []


def test_every_page_and_tutorial_is_listed():
    listed = {Path(x.partition("#")[0]).name for x in links_in(PAGES[0])}
    assert {page.name for page in PAGES[1:]} - listed == set()
    listed = {Path(link).name for page in PAGES for link in links_in(page)}
    assert {x.name for x in NOTEBOOKS if x.name[0].isdigit()} - listed == set()


# A page, its words, and the constant that stands in them.
RESTATED = [
    ("../README.md", "more than {} settings", "models.own.function._MOST_SETTINGS"),
    ("../README.md", "more than {} nonlinear", "models.own.common.MOST_NONLINEAR"),
    ("models.md", "`Gaussian` | {} |", "models.exponential._MOST_TERMS"),
    ("models.md", "`Gaussian` | {} |", "models.peaks._MOST_PEAKS"),
    ("models.md", "Settings | {} |", "models.own.function._MOST_SETTINGS"),
    ("models.md", "your own model | {} |", "models.own.common.MOST_NONLINEAR"),
    ("models.md", "included | {} |", "models.shape.MOST_SAMPLED"),
    ("models.md", "of a function | {:,} |", "models.own.common.MOST_PARAMETERS"),
    ("models.md", "of a formula | {:,} |", "models.expression.tokens.MAX_LENGTH"),
    ("models.md", "0 < {}·lo", "models.priors._LOG_SCALE_RATIO"),
    ("models.md", "a factor of {},", "models.priors.GUESS_REACH"),
    ("guard.md", "is below {} sd", "diagnostics.guard.survey.SUSPECTED"),
    ("files.md", "{:,} rows", "tables.limits.MAX_ROWS"),
    ("files.md", "{:,} columns", "tables.limits.MAX_COLUMNS"),
    ("files.md", "up to {} MB", "tables.limits.MAX_BYTES"),
    ("interface.md", "Bayes factor of {:g}.", "inference.analysis._DECISIVE_BAYES_FACTOR"),
    ("journal.md", "a wait of {:g} s", "experiment.journal.file._LOCK_WAIT_SECONDS"),
    ("journal.md", "up to {:g} s for", "experiment.journal.exiting.LAST_READING_SECONDS"),
    ("journal.md", "Format, version {}", "experiment.journal.format.VERSION"),
]


@pytest.mark.parametrize(("page", "words", "constant"), RESTATED)
def test_a_restated_number_is_that_of_the_code(page, words, constant):
    value = resolve_name(f"maxent_widgets.{constant}")
    value = value // 10**6 if words.endswith("MB") else value
    assert words.format(value) in " ".join(text_of(CHECKOUT / "docs" / page).split())


def test_the_page_on_models_names_every_function_of_a_formula():
    named = quoted(CHECKOUT / "docs" / "models.md")
    assert [x for x in FUNCTIONS if named.isdisjoint((x, re.sub("^(arc|a)", "", x)))] == []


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
