import zipfile

import pytest
from python_calamine import CalamineWorkbook

import limen

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
CALC = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'


def cell(shown, value=None, kind="float", more=""):
    typed = f'"{kind}" office:value="{value}"' if value is not None else '"string"'
    text = f"<text:p>{shown}</text:p>"
    return f"<table:table-cell office:value-type={typed} {more}>{text}</table:table-cell>"


def row(*cells, times=1):
    repeats = f'table:number-rows-repeated="{times}"'
    return f"<table:table-row {repeats}>{''.join(cells)}</table:table-row>"


def gap(width):
    return f'<table:table-cell table:number-columns-repeated="{width}"/>'


@pytest.fixture
def ods(tmp_path):
    def saved(*rows):
        with zipfile.ZipFile(path := tmp_path / "tests.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {SPACES} {CALC}><office:body><office:spreadsheet>"
                f'<table:table table:name="Lot">{"".join(rows)}</table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            )
        return path

    return saved


def test_repeated_cells_are_read_as_calamine_reads_them(ods):
    twice = cell("1 234,5", 1234.5, more='table:number-columns-repeated="2"')
    path = ods(
        row(gap(3), times=2),
        row(gap(1), cell("yield<text:s/>stress"), cell("b")),
        row(gap(1), twice, times=3),
        row(gap(1), cell("-2.0E+03", -2000), cell("7", 7)),
    )
    table = limen.read_table(path, ["yield stress", "b"])
    theirs = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:]
    assert [
        *map(list, zip(table.numbers("yield stress"), table.numbers("b"), strict=True))
    ] == theirs
    assert "line 7" in table.locate("b", 3)


def test_formats_give_percentages_and_units(ods):
    values = row(cell("12,5%", 0.125, "percentage"), cell("42.1 ksi", 42.1), times=2)
    table = limen.read_table(ods(row(cell("loss"), cell("fy")), values), ["loss", "fy"])
    assert table.numbers("loss", "%").tolist() == [12.5, 12.5]
    with pytest.raises(limen.StudyError, match="ksi"):
        table.numbers("fy", "MPa")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (cell("#DIV/0!", 0, more='calcext:value-type="error"'), "#DIV/0!"),
        ('<table:table-cell table:formula="of:=1+1"/>', "without a saved value"),
    ],
)
def test_a_formula_without_a_number_is_refused(ods, bad, message):
    path = ods(row(cell("fy")), row(cell("1", 1)), row(bad), row(cell("2", 2)))
    with pytest.raises(limen.StudyError, match=message):
        limen.read_table(path, ["fy"]).numbers("fy")


def test_a_stray_far_cell_is_ignored_and_a_full_sheet_is_refused(ods):
    head = row(cell("fy")), row(cell("1", 1), times=3)
    path = ods(*head, row(gap(1), times=1_000_000), row(gap(16_000), cell("x")))
    assert limen.read_table(path, ["fy"]).numbers("fy").tolist() == [1, 1, 1]
    wide = cell("1", 1, more='table:number-columns-repeated="1000"')
    with pytest.raises(limen.StudyError, match="more than 20,000,000 cells"):
        limen.read_table(ods(*head, row(wide, times=1_000_000)), ["fy"])
