"""LabVIEW's measurement file: a header, then segments, each with or without one of its own."""

import re
from pathlib import Path

import attrs

from limen_plugins.readers.columns.cells import is_number
from limen_plugins.readers.columns.header_refusals import Columns
from limen_plugins.readers.columns.layout import Logger
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.loggers.segments import Segment, cells_of, open_logger, starts_with
from limen_plugins.readers.settings import Settings, with_settings

SIGNATURE = r'\s*"?LabVIEW Measurement"?(?:[\t,;]|\s*$)'
_TAG = re.compile(
    r'"?(LabVIEW Measurement|\*\*\*\w+\*\*\*|Notes|Test_\w+|UUT_[\w/]+|Channels|Samples|Date|Time'
    r'|[XY]_(?:Dimension|Unit_Label)|X0|Delta_X|X_Value|Separator|Decimal_Separator)"?([\t,;]|\s*$)'
)
_END = "***End_of_Header***"
_NO_NAMES = 'found values in a header; expected the line "X_Value" with the names'
# Without a label, a channel is in the SI unit of its dimension.
_SI_UNITS = {"Time": "s", "Frequency": "Hz", "Force": "N", "Pressure": "Pa", "Length": "m"}


@with_settings(starts_with(SIGNATURE))
def lvm(path: Path, settings: Settings, columns: Columns) -> CellTable:
    """A LabVIEW measurement file. A channel's segments are read as one record."""
    return open_logger(path, settings, columns, Lvm)


@attrs.define
class Lvm:
    """Follows a file line by line."""

    head: str
    segment: Segment | None = None
    delimiter: str = "\t"
    decimal_marks: str = ".,"  # files of version 1 do not say
    tags: dict[str, list[str]] = attrs.Factory(dict)
    """The lines of the last header. A channel's entry stands in that channel's column."""
    in_header: bool = False
    in_special: bool = False

    def has_only_values(self, text: str) -> bool:
        return not (self.in_header or self.in_special or re.search(r'\n["*A-Z]', "\n" + text))

    def is_values(self, number: int, line: str) -> bool:
        found = _TAG.match(line)
        tag, delimiter = found.groups() if found else ("", "")
        if self.in_special or tag == "***Start_Special***":
            self.in_special = tag != "***End_Special***"
        elif tag == "X_Value" or (self._awaits_names() and tag in ("", "Time", "Date")):
            self.segment, self.in_header = self._segment(number, line), False
        elif tag:
            if not self.in_header:
                self.tags, self.in_header = {}, True
            self.delimiter = delimiter or self.delimiter
            self.tags[tag] = cells_of(line, self.delimiter)
            if tag == "Channels":
                self.tags.pop(_END, None)  # that was the end of the file's own header
            if tag == "Decimal_Separator":
                self.decimal_marks = "." if "." in line or delimiter == "," else ","
        elif not self.in_header:
            return self.segment is not None
        elif self.segment and is_number(line.strip("\t,;").split(self.segment.delimiter)[0]):
            raise ValueError(_NO_NAMES)
        return False

    def _awaits_names(self) -> bool:
        return self.in_header and "Channels" in self.tags and _END in self.tags

    def _segment(self, number: int, line: str) -> Segment:
        delimiter = self.delimiter
        names = [_unescaped(name) for name in cells_of(line, delimiter)]
        if any(map(is_number, [name for name in names if name][:1])):
            raise ValueError(_NO_NAMES)
        # A header's first column holds the tags, also where the X column has been deleted.
        count = "".join(self.tags.get("Channels", [])[1:2])
        channels = [name for name in names if name not in ("", "Comment")]
        shift = int(names[0] not in ("", "X_Value") and count == str(len(channels)))
        units, lengths = [], []
        for place, name in enumerate(names):
            # An X column is described in the column of the channel that follows it.
            axis, column = ("X", place + 1) if name == "X_Value" else ("Y", place + shift)
            label, dimension, samples = (
                "".join(self.tags.get(tag, [])[column : column + 1])
                for tag in (f"{axis}_Unit_Label", f"{axis}_Dimension", "Samples")
            )
            units.append(_unescaped(label) or _SI_UNITS.get(dimension, ""))
            lengths.append(int(samples) if samples.isdecimal() else 0)
        logger = Logger("." if delimiter == "," else self.decimal_marks)
        if len(set(lengths) - {0}) < 2:
            return Segment(number, names, units, delimiter, logger)
        return Segment(
            number, names, units, delimiter, logger, [n or max(lengths) for n in lengths]
        )


def _unescaped(text: str) -> str:
    """LabVIEW writes a separator or a line end within a text as a backslash and its code."""
    return re.sub(r"\\(09|2C|0A|0D|5C)", lambda code: chr(int(code[1], 16)), text)
