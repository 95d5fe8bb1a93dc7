"""Output files: refused before a run if they cannot be written, and replaced only whole."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from limen.contract.errors import StudyError
from limen.study.files import files_named
from limen.study.spec import Spec


def refusals(outputs: Mapping[str, Path], spec: Spec) -> list[str]:
    """Why each output, named by its flag, cannot be written."""
    inputs = [str(spec.folder / each) for each in files_named(spec)] if outputs else []
    taken = {os.path.realpath(each): "an input of the study" for each in [*inputs, spec._file]}
    mistakes = []
    for flag, path in outputs.items():
        real = os.path.realpath(path)
        try:
            if os.path.isdir(path) or real in taken:
                raise StudyError(
                    f"{path}: it is {'a folder' if os.path.isdir(path) else taken[real]}"
                )
            if not _is_stream(path):
                with _beside(path):
                    pass
        except StudyError as error:
            mistakes.append(f"{flag} {error}")
        taken[real] = f"the file of {flag} too"
    return mistakes


def save(path: str | os.PathLike[str], text: str, encoding: str = "utf-8") -> None:
    content = text.encode(encoding, "backslashreplace")
    if _is_stream(Path(path)):
        Path(path).write_bytes(content)
        return
    with _beside(Path(path)) as (draft, target):
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)


def _is_stream(path: Path) -> bool:
    """Such as /dev/stdout, which is written to and never replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


@contextlib.contextmanager
def _beside(path: Path) -> Iterator[tuple[Path, Path]]:
    """An empty draft in the target's folder, and the target itself, behind any link."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".limen-{secrets.token_hex(6)}")
    try:
        if target.exists():
            target.open("ab").close()
        draft.touch(exist_ok=False)
        yield draft, target
    except OSError as error:
        reason = "its folder does not exist" if not os.path.isdir(target.parent) else error.strerror
        raise StudyError(f"{path}: it cannot be written: {reason}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
