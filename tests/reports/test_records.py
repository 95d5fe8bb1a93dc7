import csv
import io
import json
import math

import pytest

import limen


def rows_of(text, **dialect):
    return list(csv.DictReader(io.StringIO(text, newline=""), **dialect))


def test_the_csv_has_the_jsons_numbers_to_the_last_digit(rod):
    results = rod.extend(cases={"a": {}, "b": {"R.mean": 50}}, sweep={"S.mean": [90, 110]}).run()
    rows, expected = rows_of(results.to_csv()), json.loads(results.to_json())["results"]
    assert [float(row["beta"]) for row in rows] == pytest.approx([4.2, 3.8, -0.8, -1.2])
    for row, each in zip(rows, expected, strict=True):
        assert (row["case"], row["meets_target"]) == (each["case"], str(each["meets_target"]))
        assert (float(row["beta"]), float(row["pf"])) == (each["beta"], each["pf"])
        assert float(row["sweep.S.mean [kN]"]) == each["sweep"]["S.mean"]
        assert float(row["design_point.R [kN]"]) == each["design_point"]["R"]
        assert float(row["direction.R"]) == each["direction"]["R"] < 0


def test_the_file_starts_with_the_mark_and_keeps_any_script(rod, tmp_path):
    name = '主桁, "A"\nsecond line'
    text = rod.extend(cases={name: {}}).run().to_csv(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == b"\xef\xbb\xbf" + text.encode()
    assert [row["case"] for row in rows_of(text)] == [name]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_cell_of_text_starts_a_formula(rod, delimiter):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", " =A1", "\r=A1", "a;=A1", "a\t=A1", "＝A1"]
    text = rod.extend(cases={name: {} for name in names}).run().to_csv()
    cells = [
        c for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) for c in row
    ]
    risky = [c for c in cells if "1" in c and c.strip()[0] in "=+-@＝"]
    assert all(math.isfinite(float(each)) for each in risky)
    assert [row["case"].replace("'", "") for row in rows_of(text)] == names


def test_what_is_unknown_or_infinite_is_an_empty_cell(troubled):
    bound, _, _, failed, _, doubt = rows_of(troubled.to_csv())
    assert (bound["beta"], bound["pf_interval.high"], bound["status"]) == ("", "1e-05", "doubtful")
    assert (failed["beta"], failed["pf"], failed["warnings"]) == ("", "", "it broke")
    assert doubt["meets_target"] == ""


def test_records_make_a_numeric_frame_where_results_have_different_variables(rod):
    pandas = pytest.importorskip("pandas")
    study = rod.extend(
        variables={"beta": "500 kN"}, limit_states={"other": "beta - S"}, sweep={"beta": ["220 kN"]}
    )
    records = study.run().to_records()
    assert records[0].keys() == records[1].keys()
    assert all(isinstance(v, str | int | float | None) for each in records for v in each.values())
    frame = pandas.DataFrame(records)
    assert frame["sweep.beta"].tolist() == [220, 220]
    assert frame["beta"].tolist() == pytest.approx([4, 4])
    assert frame["importance.R"].tolist() == pytest.approx([0.64, math.nan], nan_ok=True)


def test_records_keep_text_as_it_is_and_hold_a_swept_table_in_one_value(rod):
    tables = [{"dist": d, "mean": 100, "std": 30, "unit": "kN"} for d in ("normal", "gumbel")]
    records = rod.extend(cases={"=a": {}}, sweep={"S": tables}).run().to_records()
    assert records[0]["case"] == "=a"
    assert [json.loads(each["sweep.S"]) for each in records] == tables


def test_partial_factors_have_columns_with_units(rod):
    (row,) = rows_of(rod.set({"S.characteristic": 150}).run().to_csv())
    assert float(row["partial_factors.S.design [kN]"]) == pytest.approx(100 + 0.6 * 4 * 30)
    assert float(row["partial_factors.S.factor"]) == pytest.approx(172 / 150)


@pytest.mark.parametrize("writer", ["to_csv", "to_html"])
def test_a_path_that_cannot_be_written_is_refused(rod, tmp_path, writer):
    with pytest.raises(limen.StudyError, match="its folder does not exist"):
        getattr(rod.run(), writer)(tmp_path / "missing" / "out")


def test_control_codes_are_written_out_wherever_text_reaches_the_csv(rod):
    name = "a\x1b[2J\x00\x9b\u202e\udc80"
    study = rod.extend(cases={name: {}}, limit_states={"yielding": None, name: "R - S"})
    (row,) = rows_of(study.run(lambda p: limen.Estimate(beta=1.0, warnings=[name])).to_csv())
    assert {row[key] for key in ("case", "limit_state", "warnings")} == {ascii(name)[1:-1]}
