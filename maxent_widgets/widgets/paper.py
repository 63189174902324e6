"""Settings on a sheet of paper, with room for their readings."""

from collections.abc import Sequence
from datetime import datetime
from html import escape

from ..design.query import Query
from ..experiment.snapshot import Snapshot
from ..formatting import axis_label, full_text
from .controls.boxes import as_shown, setting_labels
from .layout import table

_STYLE = (
    "body { font: 12pt sans-serif } table { border-collapse: collapse } "
    "th, td { border: 1px solid; padding: 8px 14px; text-align: left } "
    "td:empty { width: 5cm }"
)
# A frame of its own, so that the list is printed and not the notebook around it.
_PRINT = "this.nextElementSibling.contentWindow.print()"
_MOST_ROWS = 200
_MAY_MOVE = (
    "Each reading that you enter improves the rest of the plan. Readings at these settings are "
    "good all the same, and can be entered later. Note the true setting where it differs."
)


def column_names(snapshot: Snapshot) -> tuple[list[str], list[str]]:
    """Of the settings, and of the readings."""
    labels = snapshot.labels
    readings = snapshot.layout.channels or [labels.s_label]
    settings = [axis_label(*one) for one in setting_labels(snapshot)]
    return settings, [axis_label(name, labels.s_unit) for name in readings]


def print_button(
    label: str, title: str, header: list[str], rows: list[list[str]], notes: Sequence[str] = ()
) -> str:
    title = escape(title)
    paper = f"<title>{title}</title><style>{_STYLE}</style><h3>{title}</h3>{table(header, rows)}"
    paper += "".join(f"<p>{escape(note)}</p>" for note in notes if note)
    return (
        f'<button class="maxent-print" onclick="{_PRINT}">{label}</button>'
        f'<iframe class="maxent-paper" tabindex="-1" srcdoc="{escape(paper)}"></iframe>'
    )


def print_plan_button(snapshot: Snapshot, plan: Sequence[Query], name: str, note: str = "") -> str:
    """The sheet goes on from the readings so far. With the clock running it has times of day."""
    layout, clock = snapshot.layout, snapshot.state.clock
    settings, readings = column_names(snapshot)
    queries, rows = [*snapshot.outstanding, *plan], []
    for number, query in enumerate(queries[:_MOST_ROWS], len(snapshot.measurements) + 1):
        row = [str(number), *map(full_text, layout.each(as_shown(query.t, snapshot), "t"))]
        if clock is not None:
            due = datetime.fromtimestamp(clock.moment(snapshot.state.settings.time_of(query.t)))
            row.append(f"{due:%a %d %b, %H:%M:%S}")
        rows.append([*row, *[""] * len(readings), "tests the model" * (query.purpose == "check")])
    header = ["No.", *settings, *["Due"] * (clock is not None), *readings, "Remarks"]
    more = f"These are the first {_MOST_ROWS} of {len(queries):,}." * (len(queries) > _MOST_ROWS)
    button = print_button(
        "Print the plan", f"Plan for {name}", header, rows, [more, note, _MAY_MOVE]
    )
    return button if rows else ""
