"""The results of a run, with the ways to show them."""

from __future__ import annotations

import os
from typing import Any

import attrs

from limen.report.records import csv_text, records
from limen.report.saving import save
from limen.study.answers import Answers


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
