"""Readers of measurement files: delimited text, workbooks and loggers' formats."""

from typing import Any

import limen
from limen_plugins.readers.delimited import delimited
from limen_plugins.readers.workbook.reader import workbook


@limen.hookimpl
def limen_readers() -> list[Any]:
    return [delimited, workbook]
