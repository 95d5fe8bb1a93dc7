"""Readers of measurement files: delimited text, workbooks and loggers' formats."""

from typing import Any

import limen
from limen_plugins.readers.delimited import delimited
from limen_plugins.readers.loggers.catman import catman
from limen_plugins.readers.loggers.lvm import lvm
from limen_plugins.readers.loggers.toa5 import toa5
from limen_plugins.readers.tdms import tdms
from limen_plugins.readers.workbook.reader import workbook


@limen.hookimpl
def limen_readers() -> list[Any]:
    return [delimited, workbook, lvm, toa5, catman, tdms]
