"""The table of `compare` as plots."""

from html import escape
from typing import Any

import numpy as np

from ...figures.charts.strategies import QUANTITIES, strategies
from .. import light
from ..inputs import chooser, offer
from ..layout import styled, table
from ..panel import Panel
from ..plotting.canvas import Canvas

_COLUMNS = ("strategy", "n", "parameter", "sd", "rms_error", "coverage", "fisher_limit", "cost")


class ComparisonView(Panel):
    """Each strategy's error against the number or cost of measurements, and the Fisher limit."""

    def __init__(self, table: Any) -> None:
        missing = [
            c for c in (*_COLUMNS, "relative_cost") if c not in getattr(table, "columns", ())
        ]
        if missing or not len(table):
            raise ValueError(
                "ComparisonView shows the table that compare() returns, with its rows."
            )
        self._table = table
        self._parameter, self._quantity = chooser("Parameter"), chooser("Show")
        names = list(table["parameter"].unique())
        aim = table.attrs.get("main_parameter")
        offer(self._parameter, names, aim if aim in names else names[0])
        offer(self._quantity, [(text, column) for column, text in QUANTITIES.items()], "sd")
        tools = [self._parameter, self._quantity]
        for box in tools:
            box.observe(lambda _: self._draw(), "value")
        self._canvas = Canvas(tools, 280)
        self._summary = styled(light.HTML(), "summary")
        super().__init__([self._canvas, self._summary], "comparison")
        self._draw()

    def _draw(self) -> None:
        name, quantity = self._parameter.value, self._quantity.value
        rows = self._table[self._table["parameter"] == name]
        self._canvas.show(strategies(self._table, name, quantity))
        self._summary.value = _summary(rows[rows["n"] == rows["n"].max()], name)


def _summary(rows: Any, name: str) -> str:
    header = ("Strategy", "Standard error", "95% interval holds the truth", "Cost, MaxEnt = 1")
    cells = [
        (
            str(row.strategy),
            f"{row.sd:.3g}",
            f"{row.coverage:.0%}",
            f"{row.relative_cost:.3g}" if np.isfinite(row.relative_cost) else "–",
        )
        for row in rows.itertuples()
    ]
    title = f"{name} after {rows['n'].max()} measurements. The cost is for equal precision."
    return f"<p>{escape(title)}</p>{table(header, cells)}"
