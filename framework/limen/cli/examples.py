"""`limen example`: the shipped studies."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from limen.api.study import load
from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.study.files import files_named
from limen.study.reading import read_study


def listing() -> Iterator[str]:
    examples = Catalogue().examples()
    width = max(map(len, examples), default=0)
    for name, path in sorted(examples.items()):
        title = "(it cannot be read)"
        with contextlib.suppress(StudyError):
            title = str(read_study(path).get("title", ""))
        yield f"{name:{width}}  {title}"
    yield "\nRun one with `limen run --example NAME`, or copy it here with `limen example NAME`."


def copy(name: str) -> Iterator[str]:
    """Nothing is overwritten: a file that differs stops the whole copy."""
    source = Catalogue().example(name)
    names = [Path(source.name), *(each for each in files_named(load(source)) if not each.anchor)]
    if outside := [each for each in names if ".." in each.parts]:
        raise StudyError(f"{outside[0]} lies outside the example's folder, so it cannot be copied")
    try:
        taken = [each for each in names if each.exists() or each.is_symlink()]
        if clashes := [n for n in taken if n.read_bytes() != (source.parent / n).read_bytes()]:
            raise StudyError(*(f"{each} is here already; move or rename it" for each in clashes))
        for each in names:
            if each not in taken:
                each.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source.parent / each, each)
            yield f"{'kept' if each in taken else 'wrote'} {each}"
    except OSError as error:
        raise StudyError(f"{error.filename}: cannot be written: {error.strerror}") from None
    yield f"\nNext: limen run {source.name}"
