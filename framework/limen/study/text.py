"""Text files, in whichever Unicode encoding an editor saved them."""

import json
import os
from pathlib import Path

from limen.contract.errors import StudyError, suggestion


def read_bytes(path: Path, size: int = -1) -> bytes:
    """A file's first `size` bytes, or a refusal that says why there are none."""
    try:
        with path.open("rb") as stream:
            return stream.read(size)
    except FileNotFoundError:
        try:
            others = [name for name in os.listdir(path.parent) if not name.startswith(".")]
        except OSError:
            others = []
        nearest = suggestion(path.name, others)
        hint = nearest if "did you mean" in nearest else ""
        raise StudyError(f"{path}: there is no such file{hint}") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise StudyError(f"{path}: cannot be read: {reason}") from None


def _unix_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | os.PathLike[str]) -> str:
    """A Unicode file's text, without a mark and with "\\n" for every line end."""
    raw = read_bytes(Path(path))
    encoding = json.detect_encoding(raw)  # by a byte-order mark, or the zero bytes of UTF-16/32
    try:
        return _unix_lines(raw.decode(encoding)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line = _unix_lines(before).count("\n") + 1
        raise StudyError(
            f"{path}, line {line}: the byte 0x{error.object[error.start]:02X} is not "
            f"{encoding.removesuffix('-sig').upper()}, and a legacy code page (such as cp1252 or "
            "Shift JIS) cannot be guessed; save the file as UTF-8"
        ) from None
