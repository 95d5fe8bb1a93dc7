import datetime
import re
import tracemalloc
import zipfile

import openpyxl
import pytest

import limen


@pytest.fixture
def saved(tmp_path):
    def save(values, form="General", heading="x", **others):
        book = openpyxl.Workbook()
        for value in [heading, *values]:
            book.active.append([value])
        for (cell,) in book.active.iter_rows(min_row=2):
            cell.number_format = form
        for address, value in others.items():
            book.active[address] = value
        book.save(path := tmp_path / "data.xlsx")
        return path

    return save


@pytest.mark.parametrize(
    ("form", "heading", "unit", "numbers"),
    [
        ("0%", "x", "%", [7, 12.5]),
        ("0.0%;[Red]-0.0%", "x [%]", None, [7, 12.5]),
        ("0.00%", "x", None, [0.07, 0.125]),
        ("0.00%", "x", "m/m", [0.07, 0.125]),
        ('0.000"%"', "x", "%", [0.07, 0.125]),
        ('0.0" N/mm²"', "x", "MPa", [0.07, 0.125]),
        ('0.0," kN"', "x", "N", [0.07, 0.125]),
        ('0.0," kN"', "x", "kN", [7e-5, 1.25e-4]),
        ('"about "0.00_);(0.00)', "x", "MPa", [0.07, 0.125]),
        ("0.00E+00", "x", "MPa", [0.07, 0.125]),
    ],
)
def test_a_number_is_read_in_the_wanted_unit(saved, form, heading, unit, numbers):
    table = limen.read_table(saved([0.07, 0.125], form, heading), ["x"])
    assert table.numbers("x", unit).tolist() == numbers
    assert table.warnings == ()


@pytest.mark.parametrize(
    "form", ['0.0" ksi"', r"0.0\ \k\s\i", "0.0 [$ksi]", 'General" ksi"', '"ksi "0', "0.0 ksi"]
)
def test_a_unit_in_a_format_is_kept(saved, form):
    table = limen.read_table(path := saved([42, 44], form), ["x"])
    assert table.unit("x") == "ksi"
    with pytest.raises(limen.StudyError, match=r'line 2.*"ksi", but the study as "MPa"'):
        table.numbers("x", "MPa")
    assert limen.read_table(path, ["x"], units=False).numbers("x", "MPa").tolist() == [42, 44]


def test_a_cell_without_its_column_s_percent_format_warns(saved):
    table = limen.read_table(saved([0.07, 0.125], "0%", A4=0.2), ["x"])
    table.numbers("x", "%")
    assert re.search(r"line 4.*lacks the percentage", table.warnings[0])


def with_saved_values(path, values, marked=True):
    """As a program saves formulas that it cannot compute."""
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            text = text if marked else text.replace('fullCalcOnLoad="1"', "")
            book.writestr(
                name, re.sub(r"<v ?/>|<v></v>", lambda _: f"<v>{values.pop(0)}</v>", text)
            )
    return limen.read_table(path, ["x"])


def test_formulas_that_were_never_computed(saved):
    with pytest.raises(limen.StudyError, match=r"line 3.*formula.*recalculate"):
        with_saved_values(saved([5, "=A2*2", "=A2*3"]), [0, 0]).numbers("x")
    table = with_saved_values(saved([5, "=A2*2", "=A2*3"]), [10, 0])
    assert table.numbers("x").tolist() == [5, 10, 0]
    assert "may never have been computed" in table.warnings[0]


@pytest.mark.parametrize(("values", "warnings"), [([0, 0], 1), ([10, 0], 0)])
def test_zeros_in_a_workbook_that_claims_to_be_computed(saved, values, warnings):
    table = with_saved_values(saved([5, "=A2*2", "=A2*3"]), values, marked=False)
    table.numbers("x")
    assert len(table.warnings) == warnings


@pytest.mark.parametrize("address", ["XFD1048576", "XFD1", "XFD2", "Z50000"])
def test_a_stray_cell_costs_nothing(saved, address):
    path = saved([275, 291, 288], **{address: "checked"})
    tracemalloc.start()
    numbers = limen.read_table(path, ["x"]).numbers("x")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert numbers.tolist() == [275, 291, 288]
    assert peak < 50e6


def test_a_stray_number_below_the_column_warns(saved):
    table = limen.read_table(saved([275, 291], A90000=1), ["x"])
    table.numbers("x")
    assert any("read.skip = [90000]" in each for each in table.warnings)


@pytest.mark.parametrize(
    ("value", "form", "text"),
    [
        (1.5, "[h]:mm", "1 day, 12:00:00"),
        (1e12, "[h]:mm", "1e+12 days, formatted as a duration"),
        (datetime.datetime(2021, 5, 3, 9), "dd.mm.yyyy hh:mm:ss.000", "2021-05-03 09:00:00"),
        (44319, "mm-dd-yy", "2021-05-03"),
        (0.25, "h:mm AM/PM", "06:00:00"),
    ],
)
def test_a_date_or_a_duration_is_no_number(saved, value, form, text):
    table = limen.read_table(saved([value], form, B1="y", B2=7), ["x", "y"])
    assert (table.text("x"), table.numbers("y").tolist()) == ([text], [7])
    with pytest.raises(limen.StudyError, match="expected a number"):
        table.numbers("x")


def test_a_number_as_text_in_a_percent_cell_is_refused(saved):
    with pytest.raises(limen.StudyError, match=r"line 3.*0\.125 as text"):
        limen.read_table(saved([0.07, "0.125"], "0%"), ["x"]).numbers("x", "%")
