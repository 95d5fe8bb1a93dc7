"""One run of a solver: write its files, run its command, read its outputs."""

import math
import os
import re
import shlex
import shutil
import socket
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import limen
from limen_plugins.loads.external import program
from limen_plugins.loads.external import template as templates
from limen_plugins.loads.external.outputs import Output, outputs_from, pattern_from, text_of

_MOST_QUOTED = 200  # characters
_OWN_NAMES = ("prepared_job",)


class SolverError(RuntimeError):
    """A run that gave no answer."""


@attrs.frozen
class Job:
    """It holds the files' contents, so a worker needs no shared disk."""

    command: tuple[str, ...]
    templates: Mapping[str, str]
    copies: Mapping[str, bytes]
    programs: frozenset[str]
    """The files that may be executed."""
    outputs: tuple[Output, ...]
    fails_on: re.Pattern[str] | None

    def write(self, folder: Path, values: Mapping[str, float]) -> None:
        for name, text in self.templates.items():
            (folder / name).write_bytes(
                templates.filled(text, values).encode(errors="surrogateescape")
            )
        for name, contents in self.copies.items():
            (folder / name).write_bytes(contents)
        for name in self.programs:
            (folder / name).chmod(0o700)

    def read(self, folder: Path) -> dict[str, float]:
        for name in (program.PRINTED, program.COMPLAINTS):
            if self.fails_on and (found := self.fails_on.search(text_of(folder / name))):
                raise ValueError(f'it printed "{found[0]:.{_MOST_QUOTED}}", which is in fails_on')
        return {o.name: o.read(folder / (o.file or program.PRINTED)) for o in self.outputs}


def _ports(inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> limen.Ports:
    for name, unit in inputs.items():
        if not isinstance(unit, str) or re.match(r"\s*[-+]?[\d.]+\s+[^/]", unit):
            raise ValueError(
                f'inputs.{name}: found {unit!r}; expected the solver\'s unit, such as "mm", or "" '
                f"for none. The value goes beside `use`, as {name} = ..."
            )
        if name in _OWN_NAMES:
            raise ValueError(f'"{name}" cannot be the name of an input')
    return limen.Ports(dict(inputs), {each.name: each.unit for each in outputs_from(outputs)})


def _job(
    command: str | Sequence[str],
    inputs: Mapping[str, Any],
    outputs: Mapping[str, Any],
    template: Path | Sequence[Path] = (),
    files: Path | Sequence[Path] = (),
    fails_on: str | None = None,
    version: str = "",  # which only the cache reads
) -> Job:
    if isinstance(command, str) or not command or not all(isinstance(w, str) for w in command):
        raise ValueError(
            f"command: found {command!r}; expected a list of words, each in quotes, such as "
            '["ccx", "-i", "beam"]. No shell reads it'
        )
    filled, copied = ([each] if isinstance(each, Path) else each for each in (template, files))
    job = Job(
        tuple(command),
        # Bytes that are not UTF-8, and line ends, go back out as they came in.
        {path.name: path.read_bytes().decode(errors="surrogateescape") for path in filled},
        {path.name: path.read_bytes() for path in copied},
        frozenset(path.name for path in (*filled, *copied) if os.access(path, os.X_OK)),
        tuple(outputs_from(outputs)),
        pattern_from(fails_on, "fails_on") if fails_on else None,
    )
    if mistakes := list(_mistakes(job, [path.name for path in (*filled, *copied)], inputs)):
        raise limen.StudyError(*mistakes)
    return job


def _mistakes(job: Job, names: Sequence[str], inputs: Mapping[str, Any]) -> Iterator[str]:
    for name in names:
        if [*names, program.PRINTED, program.COMPLAINTS].count(name) > 1:
            yield f'files: a run\'s folder would hold two files called "{name}"; rename one'
    for output in job.outputs:
        if output.file in names:
            yield (
                f'outputs.{output.name}.file: "{output.file}" is also given to the solver, so an '
                "old result could pass for a new one; let the solver write another file"
            )
    for name, text in job.templates.items():
        if "{\0{" in text:
            yield f"template: {name} is in UTF-16, where no field can be filled; save it as UTF-8"
        for line, mistake in templates.mistakes(text, inputs):
            yield f"template: {name}, line {line}: {mistake}"
    for word in job.command:
        yield from (f"command: {mistake}" for _, mistake in templates.mistakes(word, inputs))
    used = set[str]().union(*map(templates.fields, (*job.templates.values(), *job.command)))
    for name in inputs:
        if name not in used:
            yield (
                f"inputs.{name}: neither a template nor the command holds {{{{{name}}}}}, so the "
                "solver would never see it"
            )


def _check(timeout: float) -> None:
    if not timeout > 0:
        raise ValueError(f"timeout: found {timeout:g} s; expected a time above zero")


@limen.model(
    units={"timeout": "s"},
    ports=_ports,
    prepare={"prepared_job": _job},
    check=_check,
    files=["template", "files"],
    expensive=True,
    runs_commands=True,
    source="the solver that the study names",
    equations=["The inputs $x_i$ fill the template, and the program's files give the results."],
    example={
        "command": ["ccx", "-i", "beam"],
        "template": "examples/beam.inp",
        "inputs": {"modulus": "MPa", "depth": "mm", "load": "N"},
        "outputs": {"tip": {"file": "beam.dat", "pattern": r"^ +9 +\S+ +\S+ +(\S+)", "unit": "mm"}},
        "modulus": 210_000,
        "depth": 60,
        "load": 500,
    },
)
def solver(*, prepared_job: Job, timeout: float = 3600.0, **values: float) -> dict[str, float]:
    """The outputs of a program, which is run once for each point in a folder of its own.

    Each {{name}} in the `template` files and the `command` becomes that input's value, in the unit
    that `inputs` gives it. Each of the `outputs` has a `pattern`, a `unit` and perhaps a `file`.
    """
    job = prepared_job
    if any(map(math.isnan, values.values())):
        return {each.name: math.nan for each in job.outputs}
    if infinite := [name for name, value in values.items() if math.isinf(value)]:
        raise SolverError(f"{infinite[0]} is infinite, which a solver cannot be given")
    command = [templates.filled(word, values) for word in job.command]
    folder, keep = Path(tempfile.mkdtemp(prefix="limen-")), False
    try:
        job.write(folder, values)
        program.run(command, folder, timeout)
        return job.read(folder)
    except ValueError as error:
        keep = True
        raise SolverError(
            f"`{shlex.join(command):.{_MOST_QUOTED}}` gave no answer: {error}."
            f"{_last_words(folder)} Its folder is kept on {socket.gethostname()}: {folder}"
        ) from None
    finally:
        if not keep:
            shutil.rmtree(folder, ignore_errors=True)


def _last_words(folder: Path) -> str:
    for name in (program.COMPLAINTS, program.PRINTED):
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - 4 * _MOST_QUOTED))
                words = " ".join(file.read().decode(errors="replace").split())
            if words:
                return f' The last that it printed was "{words[-_MOST_QUOTED:]}".'
    return ""
