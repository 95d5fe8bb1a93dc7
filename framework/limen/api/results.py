"""The results of a run, with the ways to show them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import attrs

from limen.reports.records import csv_text, records
from limen.reports.saving import save
from limen.run.answers import Answers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False, slots=False)
class Results(Answers):
    """A sequence of `Result`: by case, then by sweep point, then by limit state."""

    def to_records(self) -> list[dict[str, Any]]:
        """A flat dict for each result, as `pandas.DataFrame` takes them. See `units` for units."""
        return records(self)

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """A row for each result. The file gets the UTF-8 mark that spreadsheets look for."""
        text = csv_text(self)
        if path is not None:
            save(path, text, "utf-8-sig")
        return text

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report: one page that needs no other file."""
        from limen.reports.page import page

        text = page(self)
        if path is not None:
            save(path, text)
        return text

    def plot(self, ax: Axes | None = None) -> Axes:
        """β over the sweep with a curve for each case, or else a dot for each result.

        A study with [solve] gives the solved value. Without `ax`, pyplot makes a new figure.
        """
        from limen.reports.overview import draw_overview
        from limen.reports.series import abscissa, sought

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(layout="constrained").add_subplot()
        draw_overview(ax, list(self), self.units, sought(self), abscissa(self))
        return ax

    def _repr_html_(self) -> str:
        from limen.reports.page import notebook_table

        return notebook_table(self)
