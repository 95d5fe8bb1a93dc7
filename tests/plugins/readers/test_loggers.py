"""Each file is written here from known numbers, in the form that its maker documents."""

import numpy as np
import openpyxl
import pytest

import limen


@pytest.fixture
def table(tmp_path):
    def saved(text, *columns, code="cp1252", **read):
        (path := tmp_path / "run.dat").write_bytes(text.replace("\n", "\r\n").encode(code))
        return limen.read_table(path, columns, **read)

    return saved


def lvm(*segments, decimal="."):
    return (
        f"LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t{decimal}\n"
        "Multi_Headings\tYes\nOperator\tlab\nDate\t2021/05/03\n***End_of_Header***\t\n"
    ) + "".join(segments)


def segment(names, units, rows, samples="2"):
    return (
        f"\t\nChannels\t1\nSamples\t{samples}\nY_Unit_Label\t{units}\nX_Dimension\tTime\n"
        f"X0\t0\nDelta_X\t1\n***End_of_Header***\t\nX_Value\t{names}\tComment\n{rows}"
    )


FIRST = segment("a\tb", "MPa\tVolts", "0\t1.250\t7\n1\t2.500\t8\n")
SPECIAL = "***Start_Special***\nPacket_Notes\n5\t6\t7\n***End_Special***\n"
LVM = {
    "segments": lvm(FIRST, segment("a\tb", "MPa\tVolts", "2\t3.000\t9\tpeak\n")),
    "one header": lvm(FIRST, "\n2\t3.000\t9\n"),
    "special block": lvm(SPECIAL, FIRST, SPECIAL, "2\t3.000\t9\n"),
    "another order": lvm(FIRST, segment("b\ta", "Volts\tN/mm2", "2\t9\t3.000\n")),
    "other channels": lvm(
        segment("c", "N", "0\t5\n"),
        FIRST,
        segment("c", "N", "0\t5\n"),
        segment("a", "MPa", "2\t3\n"),
    ),
    "no X column": lvm(segment("a", "MPa", "\t1.250\n\t2.500\n\t3.000\n")),
    "X column deleted": lvm(segment("a", "MPa", "1.25\n2.5\n3\n")).replace("X_Value\t", ""),
    "X column renamed": lvm(FIRST, "2\t3.000\t9\n").replace("X_Value", "Time"),
    "decimal commas": lvm(segment("a", "MPa", "0\t1,250\n1\t2,500\n2\t3,000\n"), decimal=","),
    "commas between": lvm(FIRST, "2\t3.000\t9\n").replace("\t", ",").replace("Tab", "Comma"),
    "an X column each, and a longer channel": lvm(
        segment(
            "b\tX_Value\ta",
            "N\t\tMPa",
            "0\t5\t0\t1.25\n1\t5\t2\t2.5\n2\t5\t4\t3\n3\t5\t\t\n",
            samples="4\t\t3",
        )
    ),
    "the longer channel": lvm(
        segment("b\tX_Value\ta", "N\t\tMPa", "0\t5\t0\t1.25\n\t\t2\t2.5\n\t\t4\t3\n", "1\t\t3")
    ),
}
TOA5 = (
    '"TOA5","Pier","CR6"\n"TIMESTAMP","RECORD","a(1)","a(2)"\n"TS","RN","MPa","meters/second"\n'
    '"","","Avg","WVc"\n'
)
RECORDS = '"2021-03-01 00:00:00",0,1.250,4\n"2021-03-01 00:01:00",1,2.500,"NAN"\n'
CATMAN = (
    "HBM_CATMAN_DATAFILE_40\n\n03.05.2021\n09:12\nCHANNELS: 3\nSEPARATOR: 9\nMAXLINES: 4\n\n"
    "Time  1 - default sample rate\ta\tb\ns\tMPa\tµm/m\nT0 =03.05.2021\tT0 =03.05.2021\tT0 =0\n"
    "dt =20 ms\tdt =20 ms\tdt =10 ms\n0\t2\t2\nFilter: Bessel\t-\t-\n\n"
    "0\t1,250\t5\t\n1\t2,500\t6\t\n2\t3,000\t7\t\n\t\t-1000000\t\n"
)
SAME = {
    **LVM,
    "toa5, joined": (TOA5 + RECORDS + TOA5 + '"2021-03-01 00:02:00",2,3,4\n').replace("a(1)", "a"),
    "toa5, saved again": "TOA5;Pier\nTIMESTAMP;a\nTS;MPa\n;\n1.3.21;1,250\n2.3.21;2,5\n3.3.21;3\n",
    "catman": CATMAN,
    "catman, semicolons": CATMAN.replace("\t", ";").replace("SEPARATOR: 9", "SEPARATOR: 59"),
    "catman, no empty line": CATMAN.replace("0\t2\t2\n", "").replace("-\n\n", "-\n"),
}


@pytest.mark.parametrize("code", ["cp1252", "utf-16"])
@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_form_gives_the_same_numbers_and_keeps_its_unit(table, text, code):
    found = table(text, "a", code=code)
    assert found.numbers("a", "MPa").tolist() == [1.25, 2.5, 3]
    assert (found.unit("a"), found.warnings) == ("MPa", ())
    with pytest.raises(limen.StudyError, match='"MPa", but the study as "ksi"'):
        found.numbers("a", "ksi")


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_logger_file_that_was_saved_as_a_workbook(tmp_path, text):
    gap = next(each for each in "\t;," if each in text)
    book = openpyxl.Workbook()
    for line in text.replace('"', "").splitlines():
        book.active.append(line.split(gap))
    book.save(path := tmp_path / "run.xlsx")
    found = limen.read_table(path, ["a"])
    assert (found.numbers("a").tolist(), found.unit("a")) == ([1.25, 2.5, 3], "MPa")


@pytest.mark.parametrize(
    ("word", "unit", "other"),
    [
        ("Newtons", "N", "kN"),
        ("Kilonewtons", "kN", "N"),
        ("Strain", "m/m", "microstrain"),
        ("Deg C", "degC", "degF"),
        ("Pounds", "lbf", "kip"),
        ("Meters per second", "m/s", "km/hour"),
        ("Volts", "V", "MPa"),
    ],
)
def test_a_unit_in_words_is_checked(table, word, unit, other):
    found = table(lvm(segment("a", word, "0\t5\n")), 2, skip=[12])
    assert found.numbers(2, unit).tolist() == [5]
    with pytest.raises(limen.StudyError, match=f'"{word}", but the study as "{other}"'):
        found.numbers(2, other)


def test_a_unit_that_changes_between_segments(table):
    text = lvm(FIRST, segment("a\tb", "ksi\tVolts", "2\t3\t9\n"))
    with pytest.raises(limen.StudyError, match=r'line 28: .* changes from "MPa" to "ksi"'):
        table(text, "a").numbers("a")
    assert table(text, "a", header=28).numbers("a", "ksi").tolist() == [3]
    assert table(text, "b").numbers("b", "V").tolist() == [7, 8, 9]


def test_a_long_file_of_segments_keeps_its_line_numbers(table):
    values = np.random.default_rng(0).normal(0, 50, (12, 5000)).round(3)
    parts = [segment("a", "MPa", "".join(f"0.5\t{x}\n" for x in each)) for each in values]
    text = lvm(*parts)
    assert table(text, "a").numbers("a").tolist() == values.ravel().tolist()
    with pytest.raises(limen.StudyError, match=f'line {text.count(chr(10)) + 1},.*"NaN"'):
        table(text + "9\tNaN\n", "a").numbers("a")


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (lvm(FIRST, "oops\tx\t3\n"), "a", 'line 20, .*found "x"'),
        (lvm(FIRST, "Channels\t1\n2\t3\t4\n"), "a", "line 21: found values in a header"),
        (lvm(FIRST), "aa", 'no column "aa"; did you mean "a"'),
        (lvm(), "a", "header is missing or cut short"),
        (TOA5 + RECORDS, "a(2)", r'line 6, .*read\.missing = \["NAN"\]'),
        (TOA5 + RECORDS, "a", "columns 3 and 4 are each called"),
        (CATMAN.replace("2,500", ""), "a", "line 17: found an empty cell, with values below"),
    ],
)
def test_what_is_wrong_is_named(table, text, column, message):
    with pytest.raises(limen.StudyError, match=message):
        table(text, column).numbers(column)


def test_an_index_is_no_unit(table):
    assert table(TOA5 + RECORDS, "a(1)").numbers("a(1)", "MPa").tolist() == [1.25, 2.5]
    assert table("t,e(1),e(2)\n0,5,6\n", 2).numbers(2, "microstrain").tolist() == [5]
    assert table(TOA5 + RECORDS, 4, missing=["NAN"]).numbers(4, "m/s").tolist() == [4]


@pytest.mark.parametrize(
    ("text", "column", "code"),
    [(CATMAN, "b", -1000000), (TOA5 + RECORDS.replace('"NAN"', "-7999"), 4, -7999)],
)
def test_a_code_for_a_failed_reading_is_pointed_out(table, text, column, code):
    found = table(text, column)
    found.numbers(column)
    assert f"read.missing = [{code}]" in found.warnings[0]
    assert code not in table(text, column, missing=[code]).numbers(column)
