import json
import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

import limen
from limen.cli import opening
from limen.cli.main import main
from limen.cli.printing import spelled


def cells(text):
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def test_the_verdict_leads_and_a_sound_row_has_no_status(rod):
    text = rod.extend(title="Tie", sweep={"S.mean": [100, 150]}).run().render("table")
    lines = [" ".join(each.split()) for each in text.splitlines()]
    assert lines[:2] == ["Tie", "The target is NOT MET in 1 of 2 results."]
    assert "150 NOT MET 3.00 1.35e-03" in lines and "ok" not in text.split()
    assert text.count("R 64%") == 1 and "target: 3.5" in text


def test_only_a_row_in_doubt_has_a_status(troubled):
    text = troubled.render("table")
    rows = {words[0]: words for line in text.splitlines() if (words := line.split())}
    assert rows["100"][:3] == ["100", "met", "4.00"]
    assert rows["125"][:4] == ["125", "unknown", "failed", "[2]"]
    assert "warning: [2] it broke" in text


@pytest.mark.parametrize("width", [50, 80, 100])
def test_every_line_fits_and_no_number_is_lost(rod, width):
    names = ["主桁" * 40, "a case with a rather long name " * 3]
    study = rod.extend(title="word " * 60, cases={n: {} for n in names}, sweep={"S.mean": [90, 99]})

    def sampler(problem):
        beta = problem.run("form").beta
        return limen.Estimate(beta=beta, interval=(beta * 1e-6, 2e-4), prior_beta=beta - 1)

    text = study.run(sampler).render("table", width=width)
    assert max(map(cells, text.splitlines())) <= width
    assert {"4.20", "4.02", "3.20", "3.02", "4.20e-06", "4.02e-06"} <= set(text.split())


def test_a_reported_quantity_is_shown_once_for_each_value(rod, read):
    study = rod.extend(
        variables={"area": "100 mm**2", "stress": {"formula": "S / area", "unit": "N/mm**2"}},
        sweep={"S.mean": [90, 110], "R.mean": [300, 310]},
    )
    results = study.run()
    text = " ".join(results.render("table").replace("─", "").split())
    assert "S.mean [kN] stress [N/mm²] 90 900 110 1100 method" in text
    assert read(results.to_html()).row("results", **{"stress [N/mm²]": "1100"})


def test_a_calibrated_value_is_stated_once_and_on_no_row(rod):
    calibrate = {"vary": {"R.mean": [200, 400]}, "beta": 3}
    text = rod.extend(sweep={"S.mean": [75, 125]}, calibrate=calibrate).run().render("table")
    assert text.count("250") == 1 and "R.mean = 250 kN" in text


def test_symbols_are_spelled_out_where_the_encoding_lacks_them():
    assert spelled("β ≥ 3 m⁴·s⁻¹² Δσ ─ mm²", "cp1252") == "beta >= 3 m^4·s^-12 Deltasigma - mm²"
    assert spelled("kN·m, mm², 桁", "ascii") == "kN*m, mm^2, \\u6841"


def test_a_legacy_console_gets_an_aligned_table():
    command = [sys.executable, "-m", "limen", "run", "--example", "gusset"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    table = printed.decode().split("\n\n")[1].partition("In every row")[0].splitlines()
    assert "beta" in table[0] and b"\\" not in printed
    assert len({len(line) for line in table}) == 1


@limen.report(suffix=".png")
def picture(results):
    print("chatter")
    return b"\x89PNG\xff"


@limen.report
def broken(results):
    raise KeyError("font")


@limen.analysis
def count(compiled, *, fail: bool = False):
    return limen.Section(
        title="Counts", rows=[{"variables": len(compiled.variables) // (not fail)}]
    )


class Acme:
    @limen.hookimpl
    def limen_reports(self):
        return [picture, broken]

    @limen.hookimpl
    def limen_analyses(self):
        return [count]


@pytest.fixture
def command(tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(opening, "load", lambda path: limen.load(path, plugins={"acme": Acme()}))

    def run(*arguments, tables='[limit_states]\ng = "R - 2"'):
        variables = '[variables]\nR = { dist = "normal", mean = 5, std = 1 }\n'
        Path("a.toml").write_text(f'{variables}{tables}\n[analysis]\nmethod = "form"')
        monkeypatch.setattr(sys, "argv", ["limen", arguments[0], "a.toml", *arguments[1:]])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsysbinary.readouterr()
        return stopped.value.code, out, err.decode()

    return run


def test_a_format_prints_that_report_and_nothing_else(command):
    assert command("run", "--format", "acme.picture") == (0, b"\x89PNG\xff", "chatter\n")
    assert command("run", "--format", "json") == command("run", "--json")
    assert command("run", "--format", "csv")[1].startswith(b"limit_state,")
    status, out, err = command("run", "--format", "acme.pictur")
    assert (status, out) == (2, b"") and 'did you mean "acme.picture"' in err
    assert command("run", "--format", "csv", "--json")[0] == 2


def test_a_report_that_raises_is_named_and_the_results_are_kept(command):
    status, out, err = command("run", "--format", "acme.broken", "--csv", "a.csv")
    assert status == 1 and b"3.00" in out and Path("a.csv").exists()
    assert "the report acme.broken raised KeyError: 'font'" in err


def test_an_analysis_has_its_section_and_a_failed_one_exits_with_1(command, read):
    outputs = "--report", "a.html", "--csv", "a.csv"
    status, out, _ = command("run", *outputs, tables="[analyses.acme.count]")
    assert status == 0 and "Counts variables 1" in " ".join(out.decode().replace("─", "").split())
    assert read(Path("a.html").read_text("utf-8")).row("analyses", variables="1")
    assert Path("a.csv").read_text("utf-8-sig").split()[1] == "acme.count,1,"
    tables = '[limit_states]\ng = "R - 2"\n[analyses.acme.count]\nfail = true'
    status, out, err = command("run", *outputs, tables=tables)
    assert status == 1 and b"3.00" in out and "acme.count raised ZeroDivisionError" in err
    page = read(Path("a.html").read_text("utf-8"))
    assert page.tone == "bad" and "ZeroDivisionError" in page.text["analyses"]


def test_without_the_plugin_json_works_and_the_rest_is_refused_by_name(command, monkeypatch, rod):
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", "limen.reports")
    status, out, _ = command("run", "--json")
    assert (status, json.loads(out)["results"][0]["beta"]) == (0, pytest.approx(3))
    for arguments in (["run"], ["run", "--json", "--report", "a.html"], ["graph"]):
        status, out, err = command(*arguments)
        assert (status, out) == (2, b"") and '"limen.reports"' in err
    results = rod.run()
    assert results._repr_html_() is None and results.render("json") == results.to_json()
    for view in (results.to_html, results.to_csv, results.to_records, results.plot):
        with pytest.raises(limen.StudyError, match=r"limen\.reports"):
            view()


def test_rounding_hides_no_missed_target_and_narrows_no_bound(rod):
    estimate = limen.Estimate(beta=3.4989, pf_bounds=(2.3299e-4, 2.3401e-4))
    text = " ".join(rod.run(lambda problem: estimate).render("table").split())
    assert "NOT MET 3.498" in text and "2.32e-04 to 2.35e-04" in text


def test_outputs_and_sobol_indices_have_tables_and_plots(rod, read):
    study = rod.extend(
        limit_states=None,
        variables={"margin": "R - S"},
        outputs={"names": ["margin"], "fractiles": [0.05]},
        sobol={"of": "margin"},
    )
    results = limen.Results.from_json(study.run().to_json())
    assert "5% fractile" in results.render("table")
    page = read(results.to_html())
    assert page.figures == ["outputs", "sobol"] and "margin [kN]" in page.svg_texts
    assert float(page.row("analyses", statistic="std")["value"]) == pytest.approx(50, rel=0.02)
    assert float(page.row("analyses", variable="R")["first"]) == pytest.approx(0.64, abs=0.02)
