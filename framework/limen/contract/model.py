"""A model: a plain function, with its units, range and source."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Never

import attrs

from limen.contract.item import Item, P, R

RESERVED = ("use", "method", "seed", "target_beta", "workers", "executor")


class Note(str):
    """A sentence from a model's `check` that informs, where a plain string warns.

    One about a fit may bring a `probability_plot` for the report: the observed values in order,
    and the fitted quantile of each.
    """

    probability_plot: tuple[Any, Any] | None

    def __new__(cls, text: str, *, probability_plot: tuple[Any, Any] | None = None) -> Note:
        note = super().__new__(cls, text)
        note.probability_plot = probability_plot
        if probability_plot and not 0 < len(probability_plot[0]) == len(probability_plot[1]):
            raise TypeError("a probability plot needs one fitted quantile for each value")
        return note


class Doubt(str):
    """A warning from a model's `check` that makes the results which depend on it `doubtful`.

    Use it where going past the model's tests errs on the unsafe side.
    """


@attrs.frozen
class Ports:
    """The further inputs, with their units, and the outputs that a model's options decide."""

    inputs: Mapping[str, str]
    returns: str | Mapping[str, str]


@attrs.frozen(eq=False)
class Plot:
    """A figure of a model, for the report. Plots with the same `x` and `y` are drawn together."""

    caption: str
    x: str
    """The quantity on the horizontal axis, such as "cycles"."""
    y: str
    """The quantity on the vertical axis, such as "stress range"."""
    units: tuple[str, str] = ("", "")
    """Of x and of y."""
    log: tuple[bool, bool] = (False, False)
    """Whether x and y are drawn on logarithmic scales."""
    lines: Mapping[str, tuple[Any, Any]] = attrs.Factory(dict)
    """The x and y values of each line, by its label."""
    points: Mapping[str, tuple[Any, Any]] = attrs.Factory(dict)
    """The x and y values of each set of markers, by its label."""


@attrs.frozen(slots=False, eq=False)
class Model(Item[P, R]):
    """A function decorated with `limen.model`. Calling it calls the function."""

    name: str
    units: Mapping[str, str]
    returns: str | Mapping[str, str]
    defaults: Mapping[str, object]
    valid: Mapping[str, tuple[float, float]]
    source: str
    example: Mapping[str, object]
    check: Callable[..., Iterable[str] | None] | None
    prepare: Mapping[str, Callable[..., object]]
    files: tuple[str, ...]
    ports: Callable[..., Ports] | None
    scalar: bool
    expensive: bool
    runs_commands: bool
    version: str
    equations: Sequence[str] | Callable[..., Iterable[str]] = ()
    symbols: Mapping[str, str] = attrs.Factory(dict)
    constants: Mapping[str, object] | Callable[..., Mapping[str, object]] = attrs.Factory(dict)
    printed: Mapping[str, str] = attrs.Factory(dict)
    assumed: Mapping[str, str] = attrs.Factory(dict)
    plots: Callable[..., Iterable[Plot]] | None = None
    intervals: bool = False
    vectors: tuple[str, ...] = ()


def model(
    *misplaced: Never,
    units: Mapping[str, str] | None = None,
    returns: str | Mapping[str, str] = "",
    defaults: Mapping[str, object] | None = None,
    valid: Mapping[str, tuple[float, float]] | None = None,
    source: str = "",
    example: Mapping[str, object] | None = None,
    check: Callable[..., Iterable[str] | None] | None = None,
    prepare: Mapping[str, Callable[..., object]] | None = None,
    files: Sequence[str] = (),
    ports: Callable[..., Ports] | None = None,
    scalar: bool = False,
    expensive: bool = False,
    runs_commands: bool = False,
    version: str = "",
    intervals: bool = False,
    vectors: Sequence[str] = (),
    equations: Sequence[str] | Callable[..., Iterable[str]] = (),
    symbols: Mapping[str, str] | None = None,
    constants: Mapping[str, object] | Callable[..., Mapping[str, object]] | None = None,
    printed: Mapping[str, str] | None = None,
    assumed: Mapping[str, str] | None = None,
    plots: Callable[..., Iterable[Plot]] | None = None,
) -> Callable[[Callable[P, R]], Model[P, R]]:
    """Declare a function as a model. Its keyword-only parameters are options; the rest are inputs.

    Inputs arrive as read-only 1-D float arrays of one length. Return an array, or a dict of them,
    with NaN where the model is undefined.

    units: of inputs and options; one left out is a plain number. A list option's unit is that of
        its items, and `"option.field"` gives the unit of a field in a table or list of tables.
    returns: the output's unit, or a unit for each named output.
    defaults: a number, a distribution, another model or `limen.use(...)`, for an input.
    valid: the range in which the model holds. A mean outside it gives a warning.
    example: inputs and options for the conformance checks to try.
    check: takes, by name, any inputs (as floats, at a case's means), options and prepared values.
        It yields warnings, `Note`s and `Doubt`s, or raises `ValueError` to refuse.
    prepare: for a keyword-only parameter, the function that computes it, once a run. That
        function's parameters are options of the model, but for `rng` (seeded by the study) and
        `progress` (a function of done and total). It raises `ValueError` to refuse.
    files: the options that name a file, or a list of files. They arrive as absolute `Path`s.
    ports: takes options by name, for a function with `**inputs` or with outputs that they decide.
    scalar: the function takes one float for each input, and the host loops.
    expensive: as `scalar`, and the evaluations are cached and spread over the workers.
    runs_commands: the model starts programs, so a study needs the user's permission.
    version: change it when the answers change, so that a cache forgets the old ones.
    intervals: the function also works on stand-ins that hold intervals, so that bounds on pf can
        be proved. It may then use only arithmetic, comparisons, `np.where` and the listed ufuncs.
    vectors: the inputs and outputs that it handles whole, as arrays of (samples, size), or
        (1, size) where the vector is not random. A single output goes by the function's name.
        `check` and a `scalar` function get 1-D arrays. Any other input that is given a vector
        makes the host apply the model to each element.

    The rest is for the report, and changes no answer. A function among these takes its
    parameters as `check` does.

    equations: lines of LaTeX, or a function that gives them. A line with `$...$` is a sentence.
    symbols: the LaTeX symbol of an input, option, constant or output. A single output goes by the
        function's name.
    constants: the other values in the equations, by name: a number, `(number, unit)`, or a list of
        dicts for a table. A function that gives them is called at the means and at the design
        point, so it may add intermediate values.
    printed: for a default, a constant or a range (`"valid.<name>"`), where the source gives it.
    assumed: for each of those that the source does not give, why it has its value.
    """
    if misplaced:
        raise TypeError("write @limen.model() with parentheses, and its arguments by name")

    def declare(function: Callable[P, R]) -> Model[P, R]:
        return Model(
            function,
            function.__name__,
            dict(units or {}),
            returns,
            dict(defaults or {}),
            dict(valid or {}),
            source,
            dict(example or {}),
            check,
            dict(prepare or {}),
            (files,) if isinstance(files, str) else tuple(files),
            ports,
            scalar or expensive,
            expensive,
            runs_commands,
            version,
            [equations] if isinstance(equations, str) else equations,
            dict(symbols or {}),
            constants or {},
            dict(printed or {}),
            dict(assumed or {}),
            plots,
            intervals,
            (vectors,) if isinstance(vectors, str) else tuple(vectors),
        )

    return declare


def use(model: str | Callable[..., object], /, **table: object) -> dict[str, object]:
    """A node made from a model, or its name, with the given inputs and options."""
    return {"use": model, **table}


@attrs.frozen
class Parameters:
    """What a model takes from a study. A value is a default, or `REQUIRED`."""

    inputs: Mapping[str, object]
    options: Mapping[str, object]


REQUIRED = inspect.Parameter.empty
SUPPLIED_TO_PREPARE = ("rng", "progress")


def parameters_of(model: Model[..., Any]) -> Parameters:
    inputs: dict[str, object] = {}
    options: dict[str, object] = {}
    for name, each in inspect.signature(model).parameters.items():
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL) and name not in model.prepare:
            target = options if each.kind is each.KEYWORD_ONLY else inputs
            target[name] = model.defaults.get(name, each.default)
    for function in (*model.prepare.values(), *filter(None, [model.ports])):
        for name, each in inspect.signature(function).parameters.items():
            if name not in SUPPLIED_TO_PREPARE and options.get(name, REQUIRED) is REQUIRED:
                options[name] = model.defaults.get(name, each.default)
    return Parameters(inputs, options)
