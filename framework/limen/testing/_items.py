"""The checks of an analysis, a report and a reader, each of which is tried on a small input."""

import functools
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import limen
from limen.catalogue.lookup import Catalogue
from limen.study.data_files import HEAD
from limen.testing._methods import MARGIN, SWEEP, Trial
from limen.testing._verdicts import Broken, Skipped, Verdict, judge

# 64 bytes: a column of numbers as text, and also a whole number of binary values of any size.
_PLAIN_FILE = b"".join(b"%d.25\n" % number for number in range(1000, 1008))
# What a mistake in the code raises. Any other exception may be its way to refuse an input.
_BUGS = (NameError, TypeError, AttributeError, ImportError, ArithmeticError, RuntimeError)


def analysis_verdicts(subject: str, item: Any, trial: Trial) -> Iterator[Verdict]:
    if getattr(item, "layer", 0):  # only its plugin's examples can say what it should do
        yield Verdict(subject, "declaration")
        return
    # An option that has no default most often names a quantity.
    guessed = dict.fromkeys(trial.lacking(item), "R")
    study = limen.Study(**MARGIN, plugins=trial.plugins)

    def run() -> str:
        try:
            if guessed:
                item(study.compile(), **guessed)
        except Exception as error:
            raise Skipped(f"give {', '.join(guessed)} a default") from error
        table = {trial.name: guessed}  # a built-in analysis has a table of its own
        results = study.extend(**{"analyses": table} if "." in trial.name else table).run("form")
        section = results.analysis_status[trial.name]
        if section["status"] == "failed":
            raise Broken("; ".join(section["warnings"]) or "its status is failed")
        if section["status"] != "ok" and not section["warnings"]:
            raise Broken("it is doubtful, and no warning says why")
        return results.to_json()

    def repeats() -> None:
        if first() != run():
            raise Broken("two runs with one seed differ; draw only with compiled.sample")

    first = functools.cache(run)
    yield (ran := judge(subject, "gives a section", first))
    if ran.passed:
        yield judge(subject, "repeatable under a seed", repeats)


def report_verdicts(subject: str, item: Any, trial: Trial) -> Iterator[Verdict]:
    def renders() -> None:
        if lacking := trial.lacking(item):
            raise Skipped(f"give {lacking[0]} a default")
        for tables in (MARGIN, SWEEP.study):
            document = item(limen.Study(**tables).run("form"))
            if not isinstance(document, str | bytes):
                raise Broken(f"it returned {document!r:.60}; expected text or bytes")

    yield judge(subject, "gives a document", renders)


def reader_verdicts(
    subject: str, item: Any, trial: Trial, files: Sequence[Path]
) -> Iterator[Verdict]:
    """It reads those of the `files` that it recognises."""

    def recognises(head: bytes) -> bool:
        return bool(item.recognises and item.recognises(head))

    def reads() -> None:
        if lacking := trial.lacking(item):
            raise Skipped(f"give {lacking[0]} a default")
        samples = [each for each in files if recognises(each.read_bytes()[:HEAD])]
        with tempfile.TemporaryDirectory() as folder:
            for file in samples or [_plain_file(Path(folder), item)]:
                with Catalogue(trial.plugins).as_current():
                    limen.read_table(file, [1], format=trial.name).text(1)

    if item.recognises:
        heads = (b"", _PLAIN_FILE, bytes(range(256)))
        yield judge(subject, "recognises takes any bytes", lambda: list(map(recognises, heads)))
    yield judge(subject, "gives columns", reads)


def _plain_file(folder: Path, reader: Any) -> Path:
    """A file for a reader that has no sample of its own, if the reader takes it."""
    (file := folder / "numbers.txt").write_bytes(_PLAIN_FILE)
    advice = "it needs a file in its own format; put one that it recognises beside an example"
    if reader.recognises and not reader.recognises(_PLAIN_FILE):
        raise Skipped(advice)
    try:
        blocks = reader(file)
        if isinstance(blocks, Iterator) and not list(blocks):
            raise EOFError
    except Exception as error:
        if not isinstance(error, _BUGS):
            raise Skipped(advice) from error
    return file
