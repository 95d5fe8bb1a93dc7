"""The results of a run, with the ways to show them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import attrs

from limen.api.output_files import save
from limen.catalogue.lookup import Catalogue, Found
from limen.catalogue.registration import BUILT_IN, JSON_REPORT
from limen.contract.errors import StudyError
from limen.run.answers import Answers
from limen.study.spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False, slots=False)
class Results(Answers):
    """A sequence of `Result`: by case, then by sweep point, then by limit state."""

    def render(self, name: str, /, **options: Any) -> str | bytes:
        """A report: "table", "csv", "html", "json", or a plugin's, such as "acme.markdown"."""
        report = find_report(self.study, name)
        document = report.item(self, **options)
        if not isinstance(document, str | bytes):
            raise TypeError(f"{report.name} returned {document!r:.60}; expected text or bytes")
        return document

    def to_records(self) -> list[dict[str, Any]]:
        """A flat dict for each result, as `pandas.DataFrame` takes them. See `units` for units."""
        return list(views(self.study).to_records(self))

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """A row for each result. The file gets the UTF-8 mark that spreadsheets look for."""
        text = str(self.render("csv"))
        if path is not None:
            save(path, text, "utf-8-sig")
        return text

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report: one page that needs no other file."""
        text = str(self.render("html"))
        if path is not None:
            save(path, text)
        return text

    def plot(self, ax: Axes | None = None) -> Axes:
        """β over the sweep, marked differently for each case, or else a dot for each result.

        A study with [solve] gives the solved value. Without `ax`, pyplot makes a new figure.
        """
        drawn: Axes = views(self.study).plot(self, ax)
        return drawn

    def _repr_html_(self) -> str | None:
        try:
            plugin = views(self.study)
        except StudyError:  # a notebook then shows the plain text
            return None
        return str(plugin.notebook_table(self))


def find_report(study: Spec | None, name: str) -> Found:
    catalogue = Catalogue(study.plugins if study else None)
    return JSON_REPORT if name == JSON_REPORT.name else catalogue.find("report", name)


def views(study: Spec | None) -> Any:
    """The built-in reports' module, which also draws plots and the wiring."""
    return Catalogue(study.plugins if study else None).plugin(BUILT_IN["report"]).module
