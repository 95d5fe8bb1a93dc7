"""Text files, in whichever Unicode encoding an editor saved them."""

import codecs
import os
from pathlib import Path

from limen.contract.errors import StudyError, suggestion

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16/32 betray."""
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:4096]
    zeros = [sample[place::4].count(0) / max(1, len(sample[place::4])) for place in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.8 > zeros[0]:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.8 > zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > max(0.2, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unix_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | os.PathLike[str]) -> str:
    """A Unicode file's text, without a mark and with "\\n" for every line end."""
    raw = read_bytes(Path(path))
    encoding = marked_encoding(raw) or "utf-8"
    try:
        return unix_lines(raw.decode(encoding)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line = unix_lines(before).count("\n") + 1
        raise StudyError(
            f"{path}, line {line}: the byte 0x{error.object[error.start]:02X} is not "
            f"{encoding.removesuffix('-sig').upper()}, and a legacy code page (such as cp1252 or "
            "Shift JIS) cannot be guessed; save the file as UTF-8"
        ) from None
