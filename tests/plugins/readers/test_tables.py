import numpy as np
import openpyxl
import pytest

import limen
from limen_plugins.readers.columns import text_blocks

FY = [275.5, -1310.25, 298]


@pytest.fixture
def table(tmp_path):
    def saved(text, columns=("fy",), encoding="utf-8", /, **read):
        (path := tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return limen.read_table(path, columns, **read)

    return saved


@pytest.fixture
def workbook(tmp_path):
    def saved(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path := tmp_path / "data.xlsx")
        return path

    return saved


SAME_NUMBERS = {
    "plain": "id,fy\n1,275.5\n2,-1310.25\n3,298\n",
    "one column": "fy\n275.5\n-1310.25\n298",
    "one column, commas": "fy\n275,5\n-1310,25\n298\n\n\n",
    "double spaced": "fy\r\r\n275.5\r\r\n-1310.25\r\r\n298\r\r\n",
    "tabs": "id\tfy\r1\t275.5\r2\t-1310.25\r3\t298\r",
    "semicolons": "sep=;\r\nid;fy\r\n1;275,5\r\n2;-1.310,25\r\n3;298\r\n",
    "quoted thousands": '"id","fy"\n"1","275.5"\n"2","-1,310.25"\n"3","298"\n',
    "quoted commas": 'id,fy\n1,"275,5"\n2,"-1310,25"\n3,298\n',
    "spaces in numbers": "id;fy\n1;275,5\n2;−1\u202f310,25\n3;298\n",
    "apostrophes": "id;fy\n1;275.5\n2;-1'310.25\n3;298\n",
    "full width": "ID,ｆｙ\n1,２７５．５\n2,－1310.25\n3,298\n",
    "blanks": "# id   fy [MPa]\n 1   275.5\n 2 -1310.25\n 3   298\n",
    "aligned": "coupon no   fy\n1    275.5\n2    -1310.25\n3    298\n",
    "aligned times": "time   fy\n2024-01-01 10:00   275.5\n2024-01-01 10:01   -1310.25\n"
    "2024-01-01 10:02   298\n",
    "underlined": "step  fy\n----  --------\n1  275.5\n2  -1310.25\n3  298\n",
    "fortran": "fy\n2.755D+02\n-1.31025E3\n+298.\n",
    "titles": "Coupons, fy of lot 7\nRate,100\n\nid, FY \n-,MPa\n1,275.5\n2,-1310.25\n3,298\n",
    "title is the name": "fy\n\nid,fy\n1,275.5\n2,-1310.25\n3,298\n",
    "trailing": "Lot 7,,\nid,fy,\n1,275.5,\n,,\n\n2,-1310.25,\n3,298,,\n,,\n\x1a",
    "unit in heading": "id,Fy (N/mm²)\n1,275.5\n2,-1310.25\n3,298\n",
    "remark in heading": "id,fy (lot 7)\n1,275.5\n2,-1310.25\n3,298\n",
    "campbell": '"TOA5","x"\n"TIMESTAMP","fy"\n"TS","MPa"\n"","Smp"\n"a",275.5\n"b",-1310.25\n'
    '"c",298\n',
    "line break in cell": 'note,fy\n"a\nb",275.5\n5" bar,-1310.25\n",298\n',
    "ditto marks": 'lot,fy\n",275.5\n",-1310.25\nB,298\n',
    "nameless notes": "id,fy,\n1,275.5,retest\n2,-1310.25,\n3,298,\n",
    "date and time": "time fy\n- MPa\n2024-01-01 10:00:00 275.5\n2024-01-01 10:00:01 -1310.25\n"
    "2024-01-01 10:00:02 298\n",
    "markdown": "| id | fy |\n|---|---:|\n| 1 | 275.5 |\n| 2 | -1310.25 |\n| 3 | 298 |\n",
    "units of several columns": "Units in mm and N/mm2\nt,fy\n9,275.5\n9,-1310.25\n9,298\n",
    "own unit outranks title": "Unit: ksi\nt,fy [MPa]\n9,275.5\n9,-1310.25\n9,298\n",
    "statistics on the right": "fy,,\n275.5,Mean,-245\n-1310.25,SD,922\n298,,\n",
    "statistics on the left": "Mean,-245,,fy\nSD,922,,275.5\nMax,298,,-1310.25\n,,,298\n",
    "remark on the largest": "fy,note\n275.5,\n-1310.25,\n298,max\n",
    "merged labels": "lot,fy\nA,275.5\n,-1310.25\n,298\n",
    "other units in titles": "Time unit,s\nGauge length,mm\nA,B\nt,fy\n9,275.5\n"
    "9,-1310.25\n9,298\n",
    "remark above a unit": "t,fy (N)\ns,MPa\n9,275.5\n9,-1310.25\n9,298\n",
    "index column": ",fy\n0,275.5\n1,-1310.25\n2,298\n",
}


@pytest.mark.parametrize("text", SAME_NUMBERS.values(), ids=SAME_NUMBERS)
def test_every_way_of_saving_gives_the_same_numbers(table, text):
    found = table(text)
    assert found.numbers("fy", "MPa").tolist() == FY
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("応力", each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp932", "euc_jp")],
        *[("Größe", each) for each in ("cp1252", "cp850", "mac_roman")],
        ("напряжение", "cp1251"),
        ("naprężenie", "cp1250"),
        ("应力", "gb18030"),
        ("응력", "cp949"),
    ],
)
def test_the_code_page_is_the_one_in_which_the_name_appears(table, name, encoding):
    found = table(f"id,{name}\n1,275.5\n2,-1310.25\n3,298\n", [name], encoding)
    assert found.numbers(name).tolist() == FY


@pytest.mark.parametrize(("unit", "encoding"), [("µm/m", "cp1252"), ("με", "cp932")])
def test_a_unit_is_read_in_a_legacy_code_page(table, unit, encoding):
    found = table(f"t,e\ns,{unit}\n0,5\n1,7\n", ["e"], encoding)
    assert found.numbers("e", "microstrain").tolist() == [5, 7]


def test_a_misspelled_name_is_suggested_in_its_code_page(table):
    with pytest.raises(limen.StudyError, match='did you mean "応力範囲"'):
        table("時間,応力範囲\n0,1\n", ["応力範井"], "cp932")


def test_text_in_an_unknown_code_page_is_not_guessed(table):
    text = "name,fy\nTräger,5\n"
    with pytest.raises(limen.StudyError, match=r"line 2.*read\.encoding"):
        table(text, ["name", "fy"], "cp1252").text("name")
    assert table(text, ["name", "fy"], "cp1252", encoding="cp1252").text("name") == ["Träger"]


# The file, the column, what the refusal says, the setting that settles it, and the numbers then.
DOUBTS = [
    ("t,fy\n0,1\n1,\n2,3\n", "fy", r'line 3, column 2 \("fy"\).*empty', {"missing": [""]}, [1, 3]),
    ("t,fy\n0,1\n1\n2,3\n", "fy", "line 3.*empty", {"skip": [3]}, [1, 3]),
    ('fy\n1\n""\n3\n', "fy", "line 3.*empty", {"missing": ""}, [1, 3]),
    ("fy\n1\nNaN\n3\n", "fy", 'line 3.*"NaN"', {"missing": ["nan"]}, [1, 3]),
    ("fy\n1\n1e999\n", "fy", 'line 3.*"1e999"', {"skip": [3]}, [1]),
    ("fy\n1\n1_0\n", "fy", 'line 3.*"1_0"', {"skip": [3]}, [1]),
    ("fy\n1\n10²\n", "fy", 'line 3.*"10²"', {"skip": [3]}, [1]),
    ("fy\nn/a\n3\n", "fy", 'line 2.*"n/a"', {"missing": ["n/a"]}, [3]),
    ("id,fy\nA,\nB,3\n", "fy", "line 2.*empty", {"missing": [""]}, [3]),
    ("0,\n1,2.5\n2,3\n", 2, "line 1.*empty", {"missing": [""]}, [2.5, 3]),
    ("fy\n1,250\n2,500\n", "fy", "line 2.*1250 or 1.25", {"decimal": ","}, [1.25, 2.5]),
    ("t;fy\n0;1.250\n", "fy", "line 2.*1.25 or 1250", {"decimal": ","}, [1250]),
    ("t,fy\n0.5,950\n1,1.050\n", "fy", "line 3.*1.05 or 1050", {"decimal": "."}, [950, 1.05]),
    ("t;fy\n0;1.5\n1;2,5\n", "fy", 'line 3.*"2,5" needs', {"skip": [3]}, [1.5]),
    ("t,fy\n0,950\n1,1,250\n", "fy", "line 3: found 3 cells", {"skip": [3]}, [950]),
    ("t,fy,\n0,950,\n1,1,250,\n", "fy", "line 3: found 3 cells", {"skip": [3]}, [950]),
    ("t,fy,note\n0,950,\n1,1,250,\n", "fy", "line 3: found 4 cells", {"skip": [3]}, [950]),
    ("a fy c\n1 2 3\n1 3\n", "fy", "line 3: found 2 cells", {"skip": [3]}, [2]),
    ("1,5\n2,25\n", 1, "one number or two", {"delimiter": ";"}, [1.5, 2.25]),
    ("fy, MPa\n1,5\n2,25\n", 1, "one number or two", {"delimiter": ";"}, [1.5, 2.25]),
    ("time,1,2\n0,5,6\n1,7,8\n", 2, "header or the first", {"header": 1}, [5, 7]),
    ("id,fy\n1,2\n2,4\nMean,3\n", "fy", 'line 4.*"Mean".*summary', {"skip": [4]}, [2, 4]),
    ("t,fy\n0,1\nt,fy\n1,2\n1,3\n", "fy", "line", {"skip": [3]}, [1, 2, 3]),
    ("t,fy\n0,1\n1,1\n\nt,fy\n1,2\n", "fy", "line", {"header": 5}, [2]),
    ("t,fy\ns,ksi\n0,1\n", "fy", '"ksi", but the study as "MPa"', {"units": False}, [1]),
    ("t,fy [kN]\n0,1\n", "fy", '"kN", but the study as "MPa"', {"units": False}, [1]),
    ("t,fy_gpa\n0,1\n", "fy_gpa", '"GPa", but the study as "MPa"', {"units": False}, [1]),
    ("t,fy (x10 MPa)\n0,1\n", "fy", '"x10 MPa" is unknown', {"units": False}, [1]),
    ("t,fy\nMax,9\nMin,1\n0,1\n", "fy", r"skip = \[2, 3\]", {"skip": [2, 3]}, [1]),
    ("t,fy_kgf/mm2\n0,1\n", "fy_kgf/mm2", '"kgf/mm2", but', {"units": False}, [1]),
    ("t,fy_kN_cm2\n0,1\n", "fy_kN_cm2", '"kN/cm2", but', {"units": False}, [1]),
    ("Unit: ksi\nt,fy\n0,1\n", "fy", 'line 1: .*"ksi", but', {"units": False}, [1]),
    ("（単位：kgf/mm2）\nt,fy\n0,1\n", "fy", '"kgf/mm2", but', {"units": False}, [1]),
    ("Unit,MPa,ksi\nt,fu,fy\n0,2,1\n", "fy", '"ksi", but', {"units": False}, [1]),
    ("fy,unit\n1,MPa\n2,ksi\n", "fy", 'line 3: .*"ksi", but', {"units": False}, [1, 2]),
    ("CH,fy\nRange,2000\nGain,5\n0,1\n1,2\n2,3\n", "fy", '"Range"', {"skip": [2, 3]}, [1, 2, 3]),
    (
        "Rate,100\n0,1\n1,2\n2,3\nSamples,3\n",
        2,
        "line 1",
        {"header": False, "skip": [1, 5]},
        [1, 2, 3],
    ),
    (",t,fy\n,0,1\n,1,2\n,2,3\n,Samples,3\n", "fy", '"Samples"', {"skip": [5]}, [1, 2, 3]),
    ("id,fy\nA,1\nB,3\nMean (MPa),2\nS.D.,1\n", "fy", r"\[4, 5\]", {"skip": [4, 5]}, [1, 3]),
    ("id,fy\nA,1\nB,3\nC,2\n,6\n", "fy", "line 5.*a summary", {"skip": [5]}, [1, 3, 2]),
    ("fy,note\n1,\n3,\n2,average\n", "fy", '"average"', {"skip": [4]}, [1, 3]),
    ("t,fy\n0,1\n1,2\n2,3\nEnd\n", "fy", "an empty cell", {"missing": [""]}, [1, 2, 3]),
    ("id,fy\nA,(12.5)\nB,1\n", "fy", r'found "\(12.5', {"skip": [2]}, [1]),
    ("id,fy\nA,1\nB,>300\n", "fy", "mark the row as censored", {"skip": [3]}, [1]),
    ("t,fy\n[s],[foo]\n0,1\n", "fy", '"foo" is unknown', {"units": False}, [1]),
]


@pytest.mark.parametrize(("text", "column", "message", "read", "numbers"), DOUBTS)
def test_a_doubt_is_refused_and_a_setting_settles_it(table, text, column, message, read, numbers):
    with pytest.raises(limen.StudyError, match=rf"data\.csv.*{message}") as refusal:
        table(text, [column]).numbers(column, "MPa")
    assert f"read.{next(iter(read))}" in str(refusal.value) or "needs" in message
    assert table(text, [column], **read).numbers(column, "MPa").tolist() == numbers


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("", "fy", "the file is empty"),
        ("id,fy\n", "fy", "has no values"),
        ("Lot 7\nid,stress\n1,2\n", "stres", 'line 2: there is no column "stres"; did you mean'),
        ("1,2\n3,4\n", "fy", "the file has no header"),
        ("a,b\n1,2\n", 3, "no column 3"),
        ("fy,fy\n1,2\n", "fy", "columns 1 and 2 are each called"),
        ("fy\n1\n\0\0\x01\n2", "fy", "line 3: found a zero byte"),
        ("a\n1\n", 0, "a number from 1"),
    ],
)
def test_a_column_that_cannot_be_had(table, text, column, message):
    with pytest.raises(limen.StudyError, match=message):
        table(text, [column]).numbers(column)


@pytest.mark.parametrize(
    ("text", "column", "numbers"),
    [
        ("time,stress\n0,20\n1,35\n", 1, [0, 1]),
        ("0,20\n1,35\n", 2, [20, 35]),
        ("0;1,5\n1;2,5\n", 2, [1.5, 2.5]),
        ("Gauge 3\n5.5\n6\n", 1, [5.5, 6]),
        ("A 1.5\nB 2.5\n", 2, [1.5, 2.5]),
        ("fy\n1.250\n2.500\n", "fy", [1.25, 2.5]),
        ("t;fy\n0,5;1,250\n1;2,500\n", "fy", [1.25, 2.5]),
        ("t;fy\n0,5;1.250\n1;2.500\n", "fy", [1250, 2500]),
        ('fy\n"210,000"\n"1,700,000"\n', "fy", [210_000, 1_700_000]),
        ("kind,fy\nmax,5\nmin,1\nmax,6\n", "fy", [5, 1, 6]),
        ("fy,FY\n1,2\n", "FY", [2]),
    ],
)
def test_what_the_rest_of_the_file_settles(table, text, column, numbers):
    assert table(text, [column]).numbers(column).tolist() == numbers


@pytest.mark.parametrize(
    ("text", "read", "numbers", "warning"),
    [
        ("fy\n1\n\n3\n4\n", {}, [1, 3, 4], "line 3: this empty line"),
        ("fy\n1\n-9.999e3\n3\n", {"missing": [-9999]}, [1, 3], "leaves out 1 of 3 rows"),
        ("fy\n9.999\n9999\n1.5\n", {"missing": [9999]}, [9.999, 1.5], "leaves out 1 of 3 rows"),
        ('t,fy\n0,950\n1,"1,050"\n', {}, [950, 1050], '"1,050" is read as 1050'),
        ("t,fy,b\n0,1,3\n2,4\n", {}, [1, 4], "line 3: this line has fewer cells"),
        ("t;fy\n0;950\n1;1.050\n", {}, [950, 1050], '"1.050" is read as 1050'),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(table, text, read, numbers, warning):
    found = table(text, **read)
    assert found.numbers("fy").tolist() == numbers
    (said,) = found.warnings
    assert warning in said


def test_a_name_that_suggests_another_quantity_warns(table):
    found = table("microstrain\n5\n", ["microstrain"])
    found.numbers("microstrain", "MPa")
    assert 'the name suggests "microstrain"' in found.warnings[0]


def test_columns_stay_aligned_when_rows_are_left_out(table):
    text = "id,fy [MPa],broke\nA,1,yes\nB,-,no\nC,3,-\nD,4,FALSE\n"
    found = table(text, ["id", "fy", "broke"], missing=["-"])
    assert found.text("id") == ["A", "D"]
    assert found.numbers("fy").tolist() == [1, 4]
    assert found.flags("broke").tolist() == [True, False]
    assert (found.unit("fy"), found.unit("id")) == ("MPa", None)
    assert found.locate("fy", 1).endswith('line 5, column 2 ("fy [MPa]"): found "4"')


def test_a_flag_is_never_guessed(table):
    with pytest.raises(limen.StudyError, match=r'line 3.*"2"; expected true or false'):
        table("a,broke\n5,1\n6,2\n", ["broke"]).flags("broke")


def test_mistakes_in_the_settings_come_together(table):
    with pytest.raises(limen.StudyError) as refusal:
        table("fy\n1\n", decimal=";", encodng="utf-8", skip=[0])
    assert len(refusal.value.mistakes) == 3
    assert 'did you mean "encoding"' in str(refusal.value)


def test_a_workbook(workbook):
    rows = [[], [None, "Lot 7"], [None, "id", " Fy"], [None, None, "MPa"], [None, 1, 275.5], []]
    rows += [[None, 2, "-1,310.25"], [None, 3, 298]]
    path = workbook(notes=[["fy is the yield stress"]], tests=rows)
    assert limen.read_table(path, ["fy"]).numbers("fy", "MPa").tolist() == FY


def test_a_workbook_in_doubt(workbook):
    path = workbook(one=[["id", "fy"], [1, 5]], two=[["id", "fy"], [1, 6], [2, "=1/0"]])
    with pytest.raises(limen.StudyError, match=r'"one", "two".*read\.sheet'):
        limen.read_table(path, ["fy"])
    assert limen.read_table(path, ["fy"], sheet="One").numbers("fy").tolist() == [5]
    with pytest.raises(limen.StudyError, match='sheet "two", line 3, column 2'):
        limen.read_table(path, ["fy"], sheet="two").numbers("fy")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(limen.StudyError, match="cannot be read as a workbook"):
        limen.read_table(path, ["fy"])


@pytest.mark.parametrize("bad", ["", "x", "nan", "1.5\0x", "1,5,5", "0x10", "1.5 2"])
def test_a_long_file_comes_in_pieces_and_a_late_fault_has_its_line(table, bad):
    values = np.round(np.random.default_rng(0).normal(0, 50, 30_000), 2).tolist()
    text = "Gauge 3\nt;fy\n" + "".join(f"{i};{x}\n" for i, x in enumerate(values))
    steps = []
    pieces = list(table(text).pieces("fy", progress=lambda *step: steps.append(step)))
    assert len(pieces) > 1
    assert np.concatenate(pieces).tolist() == values
    assert steps[0] < steps[-1] == (len(text), len(text))
    with pytest.raises(limen.StudyError, match="line 30003, column 2"):
        table(f"{text}9;{bad}\n9;1\n").numbers("fy")


def test_the_fast_and_the_careful_reading_agree(table, monkeypatch):
    """Random, often damaged, files give the same numbers or the same refusal both ways."""
    rng = np.random.default_rng(1)
    odd = [
        "",
        " ",
        "x",
        '"',
        '"5"',
        '"1,5"',
        "1,5",
        "1.250",
        "−3",
        "1e3",
        "nan",
        "1 000",
        "\t",
        "#",
    ]

    def outcome(text):
        try:
            found = table(text)
            return found.numbers("fy").tolist(), found.warnings
        except limen.StudyError as error:
            return str(error)

    for _ in range(400):
        delimiter, mark = rng.choice([",.", ";,", ";.", "\t,", " .", " ,"])
        names = rng.permutation(["fy", "gauge", "time"][: rng.integers(1, 4)])
        rows = np.round(rng.normal(0, 9, (6, len(names))), rng.integers(4)).astype(str).tolist()
        rows = [[cell.replace(".", mark) for cell in row] for row in rows]
        for _ in range(rng.integers(3)):
            rows[rng.integers(6)][rng.integers(len(names))] = rng.choice(odd)
        text = "\n".join(delimiter.join(row) for row in [names, *rows])
        fast = outcome(text)
        with monkeypatch.context() as patch:
            patch.setattr(text_blocks.TextBlock, "quick", lambda *_: None)
            assert outcome(text) == fast, text


@pytest.mark.parametrize("last", ["", "slipped"])
def test_another_column_of_measurements_is_no_label(table, last):
    assert table(f"fu,fy\n410,1\n402,2\n431,3\n{last},4\n").numbers("fy").tolist() == [1, 2, 3, 4]


def test_a_first_row_with_a_remark_in_brackets_is_no_row_of_units(table):
    assert table("id,fy,note\nA,1,(retest)\nB,2,\n").numbers("fy").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "unit", "refused"),
    [
        ("load_tf", "kN", True),
        ("level_m", "mm", True),
        ("wind km/h", "m/s", True),
        ("strain %", "microstrain", True),
        ("level_m", "m", False),
        ("stress_N", "MPa", False),
        ("strain_rad", "microstrain", False),
        ("strain_1", "microstrain", False),
        ("life_min", "year", False),
        ("strain (μ)", "microstrain", False),
    ],
)
def test_a_name_ends_in_a_unit_only_if_it_is_of_the_right_kind(table, name, unit, refused):
    found = table(f"t,{name}\n0,5\n", [name])
    if refused:
        with pytest.raises(limen.StudyError, match="the file gives the unit"):
            found.numbers(name, unit)
    else:
        assert found.numbers(name, unit).tolist() == [5]
        assert found.warnings == ()


def test_a_title_that_mentions_another_unit_warns(table):
    found = table("Stresses in ksi\nt,fy\n0,40\n")
    assert found.numbers("fy", "MPa").tolist() == [40]
    assert 'line 1: this suggests "ksi"' in found.warnings[0]


@pytest.mark.parametrize("mark", ["x", "yes", "1", "○"])
def test_only_the_true_rows_need_a_mark(table, mark):
    found = table(f"fy,stopped\n1,\n2,{mark}\n3,\n", ["fy", "stopped"])
    assert found.flags("stopped").tolist() == [False, True, False]
    assert "2 empty cells are read as false" in found.warnings[0]
    with pytest.raises(limen.StudyError, match=r"line 4.*an empty cell"):
        table("fy,stopped\n1,no\n2,yes\n3,\n", ["stopped"]).flags("stopped")


@pytest.mark.parametrize(
    ("cell", "found"), [("#DIV/0!", "#DIV/0!"), ("=A2*1.1", "a formula without a saved value")]
)
@pytest.mark.parametrize("below", [[], [[298]]])
def test_a_workbook_cell_without_a_value_is_not_passed_over(workbook, cell, found, below):
    path = workbook(tests=[["fy"], [275], [cell], *below])
    with pytest.raises(limen.StudyError, match=f'line 3.*found "{found}"'):
        limen.read_table(path, ["fy"]).numbers("fy")
    assert limen.read_table(path, ["fy"], missing=[found]).numbers("fy")[0] == 275


@pytest.mark.filterwarnings("error")
def test_a_header_over_empty_lines_is_refused_without_noise(table):
    with pytest.raises(limen.StudyError, match="has no values"):
        table("fy\n\n\n").numbers("fy")


def test_a_word_in_many_rows_of_flags_is_not_to_be_left_out(table):
    with pytest.raises(limen.StudyError, match=r'line 2.*"failed".*Replace that word'):
        table("fy,end\n1,failed\n2,stopped\n3,failed\n", ["end"]).flags("end")


@pytest.mark.parametrize(
    ("text", "column", "read"),
    [
        ("CH,a\nGain,5\nUnit,με\n0,1\n1,2\n", "a", {"skip": [2, 3]}),
        ("t,a\ns,µm/m\n0,1\n1,2\n", "a", {"skip": [2]}),
        ("CH,a\nGain,5\nUnit,με\n0,1\n1,2\n", 2, {"skip": [1, 2, 3]}),
        ("t,a [µm/m]\n0,1\n1,2\n", 2, {"skip": [1], "header": False}),
        ("Unit,με,με\nt,a,b\n0,1,1\n1,2,2\n", "a", {}),
    ],
)
def test_a_unit_is_seen_in_any_row_above_the_values(table, text, column, read):
    assert table(text, [column], **read).numbers(column, "microstrain").tolist() == [1, 2]
    with pytest.raises(limen.StudyError, match='but the study as "MPa"'):
        table(text, [column], **read).numbers(column, "MPa")


@pytest.mark.parametrize(
    ("text", "unit", "warning"),
    [
        ("# V : gust (in 0.1 m/s)\nt,V\n0,231\n", "m/s", "in 0.1 m/s"),
        ("V = gust in tenths of m/s\nt,V\n0,231\n", None, "in 0.1 m/s"),
        ("All loads [x100 kN]\nt,V\n0,231\n", "kN", "in 100 kN"),
        ("# V : gust (in 0.1 m/s)\nt,V\n0,231\n", "dm/s", None),
        ("# t : mean (in 0.1 m/s)\nt,V\n0,231\n", "m/s", None),
        ("# V : gust in 10 m height\nt,V\n0,231\n", "m/s", None),
        ("Unit: microstrain\nt,V\n0,231\n", "MPa", 'suggests "microstrain"'),
        ("t,Strain 1\n0,231\n", "MPa", "suggests a strain"),
        ("t,V\n0,2.5\n1,3.1\n2,2.9\n3,8.5\n", None, "8.5 is the sum of those above"),
        ("t,V\n0,25\n1,31\n2,29\n3,85\n4,3.1\n", None, "85 is the sum of those above"),
        ("t,V\n0,113\n1,25\n2,31\n3,29\n4,28\n", None, "113, is the sum of those below"),
        ("t,V\n0,25\n1,31\n2,29\n3,28.33\n", None, "28.33 is the mean"),
        ("t,V\n0,25\n1,31\n2,28\n3,28\n", None, None),
        ("t,V\n0,5\n1,-3\n2,2\n3,4\n", None, None),
    ],
)
def test_a_title_or_a_value_that_casts_doubt_on_a_column(table, text, unit, warning):
    found = table(text, [2])
    found.numbers(2, unit)
    assert [warning in each for each in found.warnings] == [True] * bool(warning)


def test_a_column_given_by_number_keeps_its_heading(table, tmp_path):
    assert table("amplitude,cycles\n20,1000\n35,200\n", [1]).heading(1) == "amplitude"
    load = {"use": "fatigue.measured_histogram", "file": str(tmp_path / "data.csv"), "unit": "MPa"}
    load |= {"cutoff": "0 MPa", "duration": "1 day", "range_column": 1, "count_column": 2}
    study = limen.Study(
        variables={"R": limen.Normal(mean=90, std=9, unit="MPa")},
        models={"load": load},
        limit_states={"g": "R - load.equivalent_range"},
    )
    assert "its name suggests amplitudes" in " ".join(study.check())
