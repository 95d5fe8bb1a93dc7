"""The encodings that a text file may have."""

import codecs
from pathlib import Path

from limen import StudyError
from limen_plugins.readers.columns.text_blocks import BLOCK

CODE_PAGES = (
    *("cp1252", "cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1250", "cp1251", "cp1253"),
    *("cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850", "cp866", "koi8_r", "mac_roman"),
)
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encodings_of(path: Path, given: str | None) -> list[str]:
    """The file's encoding, or else every code page in which its start can be read."""
    with path.open("rb") as stream:
        head = stream.read(BLOCK)
    marked = marked_encoding(head)
    if marked is None and b"\0" in head.rstrip(b"\0"):
        line = head.count(b"\n", 0, head.index(b"\0")) + 1
        raise StudyError(
            f"{path}, line {line}: found a zero byte, so the file is binary, compressed or "
            "damaged; expected delimited text or a workbook"
        )
    if marked or given:
        return [marked or given or ""]
    if _decodes(head, "utf-8"):
        return ["utf-8"]
    # UTF-8 stays in the list, since one stray byte may be all that is wrong.
    return [*(page for page in CODE_PAGES if _decodes(head, page)), "utf-8"]


def _decodes(head: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(head, final=len(head) < BLOCK)
    except UnicodeError:
        return False
    return True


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
