"""A model: a plain function, with its units, range and source."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Never

import attrs

from limen.contract.item import Item, P, R

RESERVED = ("use", "method", "seed", "target_beta", "workers", "executor")


class Note(str):
    """A remark from a model's `check`. A plain string is a warning, and a `Note` only informs."""

    probability_plot: tuple[Any, Any] | None
    """For a note about a fit: the observed values in order, and the fitted quantile of each."""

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
    """The unit of each further input, by its name."""
    returns: str | Mapping[str, str]
    """The unit of the output, or of each named output."""


@attrs.frozen(eq=False)
class Plot:
    """A figure of a model, for the report. Plots with the same `x` and `y` are drawn together."""

    caption: str
    """The sentence under the figure."""
    x: str
    """The quantity on the horizontal axis, such as "cycles"."""
    y: str
    """The quantity on the vertical axis, such as "stress range"."""
    units: tuple[str, str] = ("", "")
    """The units of x and y."""
    log: tuple[bool, bool] = (False, False)
    """Whether x and y are drawn on logarithmic scales."""
    lines: Mapping[str, tuple[Any, Any]] = attrs.Factory(dict)
    """The x and y values of each line, by its label."""
    points: Mapping[str, tuple[Any, Any]] = attrs.Factory(dict)
    """The x and y values of each set of markers, by its label."""


@attrs.frozen(slots=False, eq=False)
class Model(Item[P, R]):
    """A function decorated with `limen.model`, whose arguments its fields hold.

    Calling the model calls the function, with no conversion of units.
    """

    name: str
    """The function's name. A study puts the plugin's name and a dot before it."""
    units: Mapping[str, str]
    """The unit of each input and option that has one."""
    returns: str | Mapping[str, str]
    """The unit of the output, or of each named output."""
    defaults: Mapping[str, object]
    """The default of each input that is declared with one."""
    valid: Mapping[str, tuple[float, float]]
    """For some inputs and options, the range in which the model holds."""
    source: str
    """The paper or code that the formula comes from."""
    example: Mapping[str, object]
    """The inputs and options that `limen plugin check` tries."""
    check: Callable[..., Iterable[str] | None] | None
    """The function that warns of, or refuses, a study's values."""
    prepare: Mapping[str, Callable[..., object]]
    """For each prepared parameter, the function that computes it once in a run."""
    files: tuple[str, ...]
    """The options that name files."""
    ports: Callable[..., Ports] | None
    """The function that gives the inputs and outputs which depend on options."""
    scalar: bool
    """Whether the function takes one sample at a time."""
    expensive: bool
    """Whether its evaluations are cached and spread over the workers."""
    runs_commands: bool
    """Whether it starts other programs."""
    version: str
    """Text that is part of the cache's keys."""
    equations: Sequence[str] | Callable[..., Iterable[str]] = ()
    """Its equations in LaTeX, for the report."""
    symbols: Mapping[str, str] = attrs.Factory(dict)
    """The LaTeX symbol of each of its names."""
    constants: Mapping[str, object] | Callable[..., Mapping[str, object]] = attrs.Factory(dict)
    """The other values in its equations."""
    printed: Mapping[str, str] = attrs.Factory(dict)
    """Where the source gives each default, constant or range."""
    assumed: Mapping[str, str] = attrs.Factory(dict)
    """The reason for each default, constant or range that the source does not give."""
    plots: Callable[..., Iterable[Plot]] | None = None
    """The function that yields its figures for the report."""
    intervals: bool = False
    """Whether it also works on intervals, so that bounds on pf can be proved."""
    vectors: tuple[str, ...] = ()
    """The inputs and outputs that it handles as whole vectors."""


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

    The arguments from `equations` to `plots` are for the report, and change no answer. A function
    among them takes its parameters as `check` does.

    Args:
        units: The unit of each input and option; one left out is a plain number. A list's unit is
            that of its items, and `"option.field"` gives the unit of a field in a table.
        returns: The output's unit, or a unit for each named output.
        defaults: For an input: a number, a distribution, another model or `limen.use(...)`.
        valid: The range in which the model holds. A mean outside it gives a warning.
        example: Inputs and options for `limen plugin check` to try.
        check: A function of any inputs, options and prepared values, by name. It gets the inputs as
            floats, at a case's means. It yields warnings, `Note`s and `Doubt`s, or raises
            `ValueError` to refuse.
        prepare: For a keyword-only parameter, the function that computes it once in a run. That
            function's parameters become options of the model, except `rng`, which the study seeds,
            and `progress(done, total)`. It raises `ValueError` to refuse.
        files: The options that name a file, or a list of files. They arrive as absolute `Path`s.
        ports: A function of options that returns `Ports`, for a model whose options decide its
            outputs or its `**inputs`.
        scalar: The function takes one float for each input, and limen loops over the samples.
        expensive: As `scalar`, and the evaluations are cached and spread over the workers.
        runs_commands: The model starts programs, so a study needs the user's permission.
        version: Change it when the answers change, so that a cache forgets the old ones.
        intervals: The function also works on intervals, so that bounds on pf can be proved. It may
            then use only arithmetic, comparisons, `np.where` and some of numpy's ufuncs.
        vectors: The inputs and outputs that it handles whole, as arrays of (samples, size), or (1,
            size) where the vector is not random. A single output goes by the function's name.
            `check` and a `scalar` function get 1-D arrays. If any other input is given a vector,
            limen applies the model to each element.
        equations: Lines of LaTeX, or a function that gives them. A line with `$...$` is a sentence.
        symbols: The LaTeX symbol of each input, option, constant and output. A single output goes
            by the function's name.
        constants: The other values in the equations, by name: a number, `(number, unit)`, or a list
            of dicts for a table. A function that gives them is called at the means and at the
            design point, so it may add intermediate values.
        printed: For a default, a constant or a range (`"valid.<name>"`), where the source gives it.
        assumed: For each of those that the source does not give, why it has its value.
        plots: A function that yields a `Plot` for each figure.
    """
    arguments = dict(locals())  # each is the field of `Model` that has its name
    if arguments.pop("misplaced"):
        raise TypeError("write @limen.model() with parentheses, and its arguments by name")
    tables = ("units", "defaults", "valid", "example", "prepare", "symbols", "printed", "assumed")
    arguments |= {key: dict(arguments[key] or {}) for key in tables}
    for key, given in (("files", files), ("vectors", vectors)):
        arguments[key] = (given,) if isinstance(given, str) else tuple(given)
    arguments["equations"] = [equations] if isinstance(equations, str) else equations
    arguments |= {"scalar": scalar or expensive, "constants": constants or {}}
    return lambda function: Model(function, function.__name__, **arguments)


def use(model: str | Callable[..., object], /, **table: object) -> dict[str, object]:
    """Make an entry of `Study(models=...)` from a model or its name, and its inputs."""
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
