"""Results in sentences, the same in every view. All of it is plain text."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import limen
from limen_plugins.reports.formatting import beta_text, figure, period_text, quantity_text

_CLOSE_VERDICT = "the verdict is close"
_CROSSINGS = ("the cumulative β", "the annual β")


def point_label(result: limen.Result, units: Mapping[str, str]) -> str:
    """Which case and sweep point this is."""
    swept = (f"{k} = {quantity_text(v, units.get(k))}" for k, v in result.sweep.items())
    return ", ".join(filter(None, [result.case, *swept]))


def label(result: limen.Result, units: Mapping[str, str]) -> str:
    """Which result this is."""
    return ", ".join(filter(None, [result.limit_state, point_label(result, units)]))


def solved_name(results: limen.Results) -> str | None:
    """What [solve] varies. A calibration's factors belong to the study, and to no one result."""
    return next(iter(results[0].solved), None) if results and not results.calibration else None


def solved_digits(result: limen.Result) -> int:
    """Sampling leaves noise in the third digit."""
    return 3 if result.pf_interval else 5


def verdict(results: limen.Results) -> list[str]:
    """A few sentences on the whole study."""
    count, statuses = len(results), Counter(str(each.status) for each in results)
    troubles = {"failed": "failed to compute", "doubtful": "may be wrong"}
    sentences = [
        f"{statuses[status]} of {count} results {what}." if count > 1 else f"The result {what}."
        for status, what in troubles.items()
        if statuses[status]
    ]
    sentences += [
        f"The analysis {name} {troubles[each['status']]}."
        for name, each in results.analysis_status.items()
        if each["status"] != "ok"
    ]
    judged = {
        "target": [r.meets_target for r in results if r.target_beta is not None],
        "annual target": [
            r.annual["meets_target"] for r in results if r.annual and r.annual["target_beta"]
        ],
    }
    sentences += [_judgement(name, met, count) for name, met in judged.items() if met]
    known = [each for each in results if each.beta is not None and each.status == "ok"]
    if solved := solved_name(results):
        sentences += _solved_lines(results, solved)
    elif len({beta_text(each.beta) for each in known}) > 1:
        worst = min(known, key=lambda each: each.beta or 0)
        period = f" over {period_text(worst.reference_period)}" * bool(worst.reference_period)
        among = "" if len(known) == count else " that is ok"
        which = label(worst, results.units)
        sentences.append(f"The lowest β{among} is {beta_text(worst.beta)}{period} ({which}).")
    return sentences or ["No target is set." if results else "The study has no limit state."]


def _judgement(name: str, met: Sequence[bool | None], count: int) -> str:
    """`met` has an entry for each result with a target, of the study's `count` results."""
    worst = next(each for each in (False, None, True) if each in met)
    share = f"all {len(met)}" if worst and met[1:] else f"{met.count(worst)} of {len(met)}"
    among = f" in {share} results" + " that have one" * (len(met) < count) if count > 1 else ""
    if worst is None:
        return f"Whether the {name} is met is unknown{among}."
    return f"The {name} is {'met' if worst else 'NOT MET'}{among}."


def _solved_lines(results: limen.Results, name: str) -> Iterator[str]:
    sound = [each for each in results if each.status == "ok" and each.solved[name] is not None]
    sound.sort(key=lambda each: each.solved[name] or 0)
    if not sound:
        return
    solve = results.study.solve if results.study else {}
    goal = "".join(
        f" for {symbol} = {figure(solve[key])}"
        for key, symbol in (("pf", "pf"), ("beta", "β"))
        if key in solve
    )
    ends = {
        quantity_text(each.solved[name], results.units.get(name), solved_digits(each)): each
        for each in (sound[0], sound[-1])
    }
    texts = [f"{value} ({label(each, results.units)})" for value, each in ends.items()]
    among = ", where the result is ok" * (len(sound) < len(results))
    span = f"from {texts[0]} to {texts[1]}" if texts[1:] else next(iter(ends))
    yield f"Solved{goal}{among}: {name} is {span}."


def calibration_lines(results: limen.Results) -> Iterator[str]:
    if not (summary := results.calibration):
        return
    factors = (
        f"{name} = {quantity_text(value, results.units.get(name), 4)}"
        for name, value in summary["factors"].items()
    )
    yield f"Calibrated to β = {summary['beta']:g}: {', '.join(factors)}."
    for when in ("before", "after"):
        if spread := summary[when]:
            yield (
                f"{when.capitalize()}: β from {spread['min']:.2f} to {spread['max']:.2f}, "
                f"mean {spread['mean']:.2f}, rms miss {spread['rms']:.3f}."
            )


def crossing_lines(results: limen.Results) -> Iterator[str]:
    """The year in which each history in time loses its target."""
    lines = (
        f"{', '.join(filter(None, [each.limit_state, each.case]))}: {note}."
        for each in results
        if each.crossing
        for note in each.notes
        if note.startswith(_CROSSINGS)
    )
    yield from dict.fromkeys(lines)


def note_lines(results: limen.Results) -> list[str]:
    """What the models have to say, and where a verdict is close."""
    lines: dict[str, bool] = {}
    for result in results:
        for note in result.notes:
            if _CLOSE_VERDICT in note:
                lines[f"{label(result, results.units)}: {note}"] = True
            elif note not in lines:
                lines[note] = not (note.startswith(_CROSSINGS) or is_of_method(note, result))
    return [line for line, is_shown in lines.items() if is_shown]


def is_of_method(note: str, result: limen.Result) -> bool:
    """Whether a note only tells how the number was found. Any other starts with a name."""
    speaker = note.partition(" ")[0].rstrip(":,")
    is_model = any(f"{name}.".startswith(f"{speaker}.") for name in result.at_mean)
    is_finding = _CLOSE_VERDICT in note or note.startswith(_CROSSINGS)
    return not (is_model or is_finding or isinstance(note, limen.Note))
