"""The results of a run, with the ways to show them."""

from __future__ import annotations

import importlib
import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import attrs

from limen.api.compiled import Compiled
from limen.api.output_files import save
from limen.api.result import Result, as_json, columns_of, from_record, record
from limen.catalogue.lookup import Catalogue
from limen.contract.analysis import Section
from limen.contract.errors import StudyError, suggestion
from limen.run.columns import shown_values
from limen.run.run import Piece, Run
from limen.study.spec import Spec
from limen.study.values import is_number, shown
from limen.units.unit import convert, split_quantity
from limen_registry import installed_version

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1
_HEAD = (
    *("title", "seed", "versions", "units", "notices", "fits", "calibration"),
    *("analyses", "analysis_status"),
)
_ANY: Any = object()


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Results(Sequence[Result]):
    """A sequence of `Result`: by case, then by sweep point, then by limit state."""

    _results: Sequence[Result]
    title: str
    """The study's title."""
    seed: int
    """The seed of the random numbers."""
    versions: Mapping[str, str | None]
    """The version of limen, and of every package whose plugins took part."""
    units: Mapping[str, str]
    """The unit of each name that has one. Every number in the results is in its name's unit."""
    notices: Sequence[str] = ()
    """Sentences that concern the run, and no one result."""
    fits: Mapping[str, dict[str, Any]] = attrs.Factory(dict)
    """Each fitted variable's parameters, sample size and goodness of fit. Where cases fit one
    variable differently, the later ones are named as in "fy (case B)"."""
    calibration: Mapping[str, Any] | None = None
    """What [calibrate] found: its `factors`, and the spread of β `before` and `after`."""
    analyses: Mapping[str, list[dict[str, Any]]] = attrs.Factory(dict)
    """The rows of each further analysis, each with its `case` and `sweep`."""
    analysis_status: Mapping[str, dict[str, Any]] = attrs.Factory(dict)
    """The `title`, `status` and `warnings` of each further analysis."""
    study: Any = None
    """The `Study` that was run. It is None in stored results."""
    compiled: Compiled | None = None
    """The compiled study at its first point. It is None in stored results."""

    @classmethod
    def from_json(cls, text: str | bytes) -> Results:
        """Open results that any release of limen has stored as JSON."""
        try:
            document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
            if (version := document["format"]) == FORMAT:
                head = {key: document[key] for key in _HEAD if key in document}
                return cls(results=list(map(from_record, document["results"])), **head)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise StudyError(f"expected the text of limen's JSON results: {cause}") from None
        raise StudyError(f"format: found {version!r}; this limen reads results of format {FORMAT}")

    def to_json(self) -> str:
        """The results as JSON, which `limen run --json` prints too. An infinite value is null."""
        document = {"format": FORMAT, **{key: as_json(getattr(self, key)) for key in _HEAD}}
        document["results"] = [record(each) for each in self]
        return json.dumps(document, indent=1, allow_nan=False)

    def where(
        self,
        *,
        limit_state: str = _ANY,
        case: str | None = _ANY,
        sweep: Mapping[str, Any] | None = None,
    ) -> Results:
        """The results that match. A swept value is a number in its path's unit, or as "8 m"."""
        names = {"limit_state": limit_state, "case": case}
        names = {key: name for key, name in names.items() if name is not _ANY}
        for key, name in names.items():
            _must_be_among(key, name, {getattr(each, key) for each in self})
        values = dict(sweep or {})
        for path, value in values.items():
            _must_be_among("swept path", path, {key for each in self[:1] for key in each.sweep})
            if isinstance(value, str) and split_quantity(value) and path in self.units:
                values[path] = convert(value, None, self.units[path])

        def has_values(own: Mapping[str, Any]) -> bool:
            return all(_is_same(own[path], value) for path, value in values.items())

        results = [
            each
            for each in self
            if all(getattr(each, key) == name for key, name in names.items())
            and has_values(each.sweep)
        ]
        analyses = {
            name: [
                row
                for row in rows
                if (case is _ANY or row.get("case", case) == case)
                and has_values(row.get("sweep", values))
            ]
            for name, rows in self.analyses.items()
        }
        compiled = results[0].compiled if results else self.compiled
        return attrs.evolve(self, results=results, analyses=analyses, compiled=compiled)

    def render(self, name: str, /, **options: Any) -> str | bytes:
        """A report: "table", "csv", "html", "json", or a plugin's, such as "acme.markdown"."""
        report = self._catalogue.find("report", name)
        document = report.item(self, **options)
        if not isinstance(document, str | bytes):
            raise TypeError(f"{report.name} returned {document!r:.60}; expected text or bytes")
        return document

    def to_records(self) -> list[dict[str, Any]]:
        """A flat dict for each result, as `pandas.DataFrame` takes them. See `units` for units."""
        return list(self._catalogue.reports().to_records(self))

    def to_frame(self) -> Any:
        """A pandas DataFrame, with a row for each result. It needs pandas."""
        return importlib.import_module("pandas").DataFrame(self.to_records())

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """CSV text with a row for each result. It is saved for spreadsheets if a path is given."""
        text = str(self.render("csv"))
        if path is not None:
            save(path, text, "utf-8-sig")
        return text

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report, as one HTML page that needs no other file. It is saved if a path is given."""
        text = str(self.render("html"))
        if path is not None:
            save(path, text)
        return text

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot β against the sweep, for each case. Without a sweep, each result is a dot.

        With [solve], it plots the solved value. Without `ax`, pyplot makes a new figure.
        """
        drawn: Axes = self._catalogue.reports().plot(self, ax)
        return drawn

    @property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self.study.plugins if self.study else None)

    def _repr_html_(self) -> str | None:
        try:
            plugin = self._catalogue.reports()
        except StudyError:  # a notebook then shows the plain text
            return None
        return str(plugin.notebook_table(self))

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        return list(self._results[index]) if isinstance(index, slice) else self._results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self._results)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Results) and list(self) == list(other)

    def __repr__(self) -> str:
        more = [f"... {len(self) - 20} more"] * (len(self) > 20)
        return "Results([\n" + "".join(f"    {each},\n" for each in [*self[:20], *more]) + "])"


def _must_be_among(kind: str, name: Any, known: set[Any]) -> None:
    if known and name not in known:
        hint = suggestion(str(name), filter(None, known))
        raise StudyError(f"the results have no {kind.replace('_', ' ')} {shown(name)}{hint}")


def _is_same(one: Any, other: Any) -> bool:
    if is_number(one) and is_number(other):
        return math.isclose(one, other, rel_tol=1e-9)
    return bool(one == other)


def results_of(
    study: Spec,
    run: Run,
    results: Sequence[Result],
    sections: dict[str, Section],
    notices: Sequence[str],
) -> Results:
    columns = dict.fromkeys(map(columns_of, results))
    pieces = [Piece(each.batch, each.graph) for each in columns] or run.checked_pieces
    units: dict[str, str] = {}
    for piece in pieces:
        units |= {name: str(term.unit) for name, term in piece.graph.terms.items()}
        units |= shown_values(run, piece)[2]
    used = [run.settings.method, *(each.found for each in run.settings.analyses)]
    used += [found for _, graph in pieces for found in graph.plugins()]
    used += run.resources.catalogue.readers_used.values()
    others = {each.distribution: each.version for each in used if each and each.distribution}
    # Calibration has a field of its own in the results.
    summary = sections.pop("calibrate", Section()).rows
    return Results(
        results=results,
        title=run.spec.title,
        seed=run.settings.seed,
        versions={"limen": installed_version("limen"), **dict(sorted(others.items()))},
        units={name: unit for name, unit in units.items() if unit},
        notices=notices,
        fits=_fits(run, pieces),
        calibration=summary[0] if summary else None,
        analyses={name: as_json(each.rows) for name, each in sections.items()},
        analysis_status={
            name: {"title": s.title or name, "status": s.status, "warnings": list(s.warnings)}
            for name, s in sections.items()
        },
        study=study,
        compiled=results[0].compiled if results else Compiled(run, pieces[0]),
    )


def _fits(run: Run, pieces: Sequence[Piece]) -> dict[str, dict[str, Any]]:
    fits: dict[str, dict[str, Any]] = {}
    seen: set[tuple[str, int]] = set()
    for batch, graph in sorted(pieces, key=lambda each: each.batch.points[0]):
        for name, variable in graph.quantities.variables.items():
            if variable.fit and (name, id(variable.fit)) not in seen:
                seen.add((name, id(variable.fit)))
                where = f"{name} ({run.plan.describe(int(batch.points[0]))})"
                fits[where if name in fits else name] = variable.fit.record()
    return fits
