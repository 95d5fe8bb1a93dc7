"""The figures that fit a study, each with its caption."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from limen.contract.model import Note
from limen.reports import diagnostics, series
from limen.reports.drawing import COLOURS, HALF, WIDE, as_svg
from limen.reports.overview import MOST_ROWS, draw_overview
from limen.reports.region import NoRegion, Region, draw_region, region_of
from limen.reports.summary import beta_text
from limen.run.answers import Answers, session_of
from limen.run.result import Result, place_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 6
_HEIGHT, _LEGEND_LINE = 2.9, 0.18  # inches

_MOST_MODEL_FITS = 12


class Figure(NamedTuple):
    kind: str
    caption: str
    svg: str = ""
    """Empty where the caption says why there is no picture."""
    is_wide: bool = False


def _figure(
    kind: str, caption: str, draw: Callable[[Axes], object], key: object, *size: float
) -> Figure:
    width, height = size or (HALF, _HEIGHT)
    return Figure(kind, caption, as_svg(draw, (width, height), f"{kind} {key!a}"), width > HALF)


def overviews(answers: Answers) -> Iterator[Figure]:
    along, asked = series.abscissa(answers), series.sought(answers)
    quantities = {"beta": asked}
    if session_of(answers).spec.solve:
        quantities = {"solved": asked} if len(answers) > 1 else {}
        if len({beta_text(each.beta) for each in answers if each.status == "ok"}) > 1:
            quantities["beta"] = series.beta_of(answers)
    if any(each.annual for each in answers):
        quantities["annual"] = series.annual_beta()
    for kind, quantity in quantities.items():
        for state, results in _panels(answers, along):
            yield _overview(kind, answers, results, quantity, along, state)
    if (summary := answers.calibration) and (summary["before"] or summary["after"]):
        draw = functools.partial(diagnostics.draw_calibration, summary=summary)
        caption = "The spread of β over the results that have a weight in the calibration."
        yield _figure("calibration", caption, draw, "", WIDE, 1.3)


def _panels(answers: Answers, along: str | None) -> list[tuple[str, Sequence[Result]]]:
    """One plot, or one for each limit state where that saves curves from going unnamed."""
    states = list(session_of(answers).spec.limit_states)
    crowded = along and len(series.curves(answers, answers.units, along)) > len(COLOURS)
    if not (crowded and 1 < len(states) <= _MOST_PANELS):
        return [("", list(answers))]
    return [(state, [each for each in answers if each.limit_state == state]) for state in states]


def _overview(
    kind: str,
    answers: Answers,
    results: Sequence[Result],
    quantity: series.Quantity,
    along: str | None,
    state: str,
) -> Figure:
    def draw(ax: Axes) -> None:
        placing: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
        draw_overview(ax, results, answers.units, quantity, along, **placing)
        if legend := ax.get_legend():  # a long one needs a taller figure
            lines = sum(each.get_text().count("\n") + 1 for each in legend.get_texts())
            ax.figure.figure.set_figheight(max(height, 0.3 + _LEGEND_LINE * lines))

    caption = f"{state}: " * bool(state) + re.sub("^[a-z]", lambda m: m[0].upper(), quantity.label)
    caption += f" against {along}." if along else " for each result."
    if along and any(quantity.read(each).pf_interval for each in results):
        caption += " A band is the 95% interval of sampling."
    rows = not along and len(results) <= MOST_ROWS
    height = max(1.2, 0.75 + 0.24 * len(results)) if rows else 3.3
    return _figure(kind, caption, draw, state, WIDE, height)


def of_result(answers: Answers, result: Result, number: int) -> Iterator[Figure]:
    if len(result.importance) > 1:
        draw = functools.partial(diagnostics.draw_importance, result=result)
        height = min(_HEIGHT, 0.9 + 0.22 * len(result.importance))
        caption = "Each variable's share in the uncertainty."
        yield _figure("importance", caption, draw, number, HALF, height)
    if place_of(result)[0].has_means:
        spec = session_of(answers).spec
        try:
            region = region_of(result, spec.time.get("each_year"))
        except NoRegion as reason:
            yield Figure("region", f"The failure region is not drawn: {reason}.")
        else:
            known = bool(spec.evidence or "survived" in spec.time)
            draw = functools.partial(draw_region, region=region, result=result, units=answers.units)
            yield _figure("region", _region_caption(region, known), draw, number)
    if len(diagnostics.history_of(result)):
        draw = functools.partial(diagnostics.draw_convergence, result=result)
        yield _figure("convergence", "Convergence of the sampling.", draw, number, HALF, 2.0)


def _region_caption(region: Region, has_evidence: bool) -> str:
    sentences = [f"The failure region over {' and '.join(region.law.names)}."]
    if region.held:
        sentences.append(f"The other variables are held at {region.held}.")
    if not (region.g <= 0).any():
        sentences.append("No point of this cut fails.")
    if has_evidence:
        sentences.append("The picture leaves the evidence out.")
    return " ".join(sentences)


def of_fit(name: str, fit: Any, unit: str) -> Figure:
    record = fit.record()
    caption = f"Probability plot of {name}, as {record['dist']}."
    if record["censored"]:
        caption += f" The {record['censored']} censored values shift the ranks, and are not drawn."
    draw = functools.partial(diagnostics.draw_fit, data=fit.probability_plot(), unit=unit)
    return _figure("fit", caption, draw, name)


def of_model_fits(answers: Answers) -> Iterator[Figure]:
    """The fits that models made themselves, such as an S-N line."""
    notes = (text for each in answers for text in each.notes if isinstance(text, Note))
    for note in [each for each in dict.fromkeys(notes) if each.probability_plot][:_MOST_MODEL_FITS]:
        data = [np.asarray(each, dtype=float) for each in note.probability_plot or ()]
        draw = functools.partial(diagnostics.draw_fit, data=data, unit="")
        yield _figure("fit", f"Probability plot. {note}.", draw, str(note))
