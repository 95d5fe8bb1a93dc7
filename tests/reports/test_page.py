import re
from importlib.metadata import version

import matplotlib
import numpy as np
import pytest
from scipy import stats

import limen
from limen_plugins.reports.text import path_remover

pytestmark = pytest.mark.filterwarnings("error")


@limen.model(
    units={"strength": "MPa", "area": "mm**2"},
    returns="kN",
    valid={"strength": (400, 1000)},
    source="A bolt book, equation 7",
)
def shear(strength, area, *, planes=1):
    """Shear resistance of one bolt."""
    return 0.6e-3 * strength * area * planes


def test_the_page_holds_what_a_checker_needs_with_the_verdict_first(rod, read, tmp_path):
    study = rod.extend(
        title="Tie",
        variables={"grade": "0.8 GPa"},
        models={"bolt": limen.use(shear, strength="grade", area="157.25 mm**2", planes=4)},
        limit_states={"yielding": None, "shear": "bolt - S"},
        cases={"usual": {}, "strong": {"grade": "1.2 GPa"}},
    ).extend(variables={"R": None})
    html = study.run(seed=731).to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8") == html
    page = read(html)
    assert list(page.text)[1] == "verdict" and page.tone == "good"
    assert page.row("results", case="usual")["β"] == f"{(0.6 * 0.8 * 157.25 * 4 - 100) / 30:.2f}"
    assert page.row("inputs", name="S")["unit"] == "kN"
    grade = page.row("inputs", name="grade")
    assert (grade["value"], grade["unit"], grade["values in the study"]) == (
        "0.8",
        "GPa",
        "0.8 to 1.2",
    )
    strength = page.row("models", input="strength")
    shown = [strength[key] for key in ("in the study", "the model's range", "mark")]
    assert shown == ["800 to 1200", "400 to 1000", "doubtful"]
    area = page.row("models", name="area")
    assert (area["at the means"], area["unit"], area["from"]) == ("157.25", "mm²", "the study")
    assert page.row("models", name="planes")["at the means"] == "4"
    assert "A bolt book, equation 7" in page.text["models"]
    assert re.search(r"1200 MPa is outside.*\(shear, strong\)", page.text["warnings"])
    assert page.row("results", case="strong")["warnings"] == "[1]"
    assert page.row("run", item="seed")["value"] == "731"
    assert f"limen {version('limen')}" in page.text["run"]
    assert len(page.ids) == len(set(page.ids))
    assert not re.search("https?:", html)


def test_the_same_results_give_the_same_page_under_any_settings(rod):
    plain = rod.run().to_html()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert rod.run().to_html() == plain
        assert matplotlib.rcParams["text.usetex"]


def test_doubtful_and_failed_results_look_so(troubled, read):
    page = read(troubled.to_html())
    assert page.tone == "bad"
    marks = [row["mark"] for row in page.rows["results"]]
    assert marks == ["doubtful", "", "", "failed", "missed", "doubtful"]
    assert (page.rows["results"][0]["β"], page.rows["results"][0]["pf"]) == ("–", "< 1.00e-05")
    assert {"DOUBTFUL", "doubtful", "failed: no value"} <= set(page.svg_texts)
    notebook = read(troubled._repr_html_())
    assert [row["mark"] for row in notebook.rows[""]] == marks
    assert "it broke" in notebook.text[""] and not notebook.figures


def test_a_doubt_alone_is_never_green(rod, read):
    results = rod.run(lambda p: limen.Estimate(beta=9.0, status="doubtful", warnings=["unsure"]))
    assert read(results.to_html()).tone == "doubt"


def test_a_study_with_no_answer_still_shows_its_inputs(rod, read):
    solve = {"vary": "R.mean", "beta": 30, "between": [200, 400]}
    page = read(rod.extend(solve=solve).run().to_html())
    assert page.tone == "bad" and "holds no answer" in page.text["warnings"]
    assert page.row("inputs", name="S")["mean"] == "100"
    assert "No answer was found" in page.text["inputs"]


def test_a_users_text_stays_text(read):
    attack = '"></svg><script>alert(1)</script><img src=x>{{ 7*7 }}&amp;'
    names = ["_a $\\x{$ 主桁", "</text><b>", "bell\x07\u202e\udc80"]
    results = limen.Study(
        title=attack,
        variables={"強度": limen.Normal(mean=5, std=1), "_S": limen.Normal(mean=1, std=1)},
        limit_states={attack: "強度 - _S"},
        cases={name: {} for name in names},
        sweep={"_S.mean": [1, 2]},
    ).run(lambda p: limen.Estimate(beta=3.0, direction=np.array([-0.8, 0.6]), warnings=[attack]))
    page = read(results.to_html())
    assert {*names[:2], "bell\\x07\\u202e\\udc80", "強度", "_S"} <= set(page.svg_texts)
    for each in (page, read(results._repr_html_())):
        assert not {"script", "img", "b"} & {tag for tag, _ in each.tags}
        assert attack in each.text[""]
        each.html.encode("utf-8")


def test_a_fit_has_its_plot_and_its_file_but_not_the_folder(rod, read, tmp_path):
    values = np.random.default_rng(0).normal(300, 40, 12).round(1)
    (tmp_path / "far away").mkdir()
    for name in ("near.csv", "far away/far.csv"):
        (tmp_path / name).write_text("R\n" + "\n".join(map(str, values)))

    @limen.model(files=["file"], returns="kN", check=lambda file: [f"{file} is old"])
    def weight(*, file):
        return 0.0

    fit = {"dist": "normal", "column": "R", "unit": "kN"}
    study = limen.Study(
        variables={
            "R": fit | {"data": str(tmp_path / "far away/far.csv")},
            "S": fit | {"data": "near.csv"},
        },
        models={"own": limen.use(weight, file="near.csv")},
        limit_states={"g": "2 * R - S - own"},
        sweep={"own.file": [tmp_path / "near.csv", str(tmp_path / "far away/far.csv")]},
        folder=tmp_path,
    )
    page = read(study.run("form").to_html())
    assert page.figures.count("fit") == 2
    assert "a small sample" in page.text["fits"] and f"{values.std():.5g}" in page.text["fits"]
    assert "data far.csv" in page.text["inputs"] and "own: near.csv is old" in page.text["warnings"]
    assert "own.file = far.csv" in page.svg_texts
    assert tmp_path.name not in page.html and "far away" not in page.html


def test_only_paths_are_taken_for_paths(rod, tmp_path):
    clean = path_remover([rod.folder])
    assert clean(f'in "{tmp_path}/gone/out.txt", line 3') == 'in "…/out.txt", line 3'
    assert clean(r"in C:\Users\me\out.txt") == "in …/out.txt"
    for text in ("a /var/b", "kN/m/s", "(a + b)/usr/bin/c", "https://example.org/usr/lib/x"):
        assert clean(text) == text


def test_evidence_time_and_partial_factors(read):
    study = limen.Study(
        variables={
            "life": {
                "dist": "normal",
                "mean": 100,
                "std": 20,
                "unit": "year",
                "characteristic": 80,
            },
            "age": "50 year",
        },
        limit_states={"worn": "life - age"},
        evidence={"seen": {"observed": "life > (40 year)"}},
        sweep={"age": ["50 year", "70 year"]},
        time={"variable": "age", "annual_target_beta": 2.8},
    )
    results = study.run()
    page = read(results.to_html())
    row = page.rows["results"][0]
    after = (stats.norm.cdf(-2.5) - stats.norm.cdf(-3)) / stats.norm.cdf(3)
    assert float(row["prior β"]) == pytest.approx(2.5, abs=0.03)
    assert float(row["β"]) == pytest.approx(stats.norm.isf(after), abs=0.03)
    assert row["over"] == "50 year" and "3.1" < row["annual β"] < "3.3"
    assert "conditional on what is known: seen" in page.text["verdict"]
    assert f"in year {results[0].crossing['annual']}" in page.text["verdict"]
    assert page.row("formulas", name="seen")["what is known"] == "life>40\xa0year"
    assert {"beta", "annual", "convergence"} <= set(page.figures)
    assert "before the evidence" in page.svg_texts
    assert float(page.rows["partial-factors"][0]["partial factor"]) == pytest.approx(1.6, abs=0.01)
    assert results.to_records()[0]["annual.beta"] == results[0].annual["beta"]


def test_no_region_is_drawn_for_a_load_that_is_new_each_year(rod, read):
    study = rod.extend(variables={"age": "3 year"}, time={"variable": "age", "each_year": "S"})
    page = read(study.run().to_html())
    assert "region" not in page.figures and "S is drawn anew" in page.text["close-ups"]


def test_a_calibration_shows_its_spread_before_and_after(rod, read):
    calibrate = {"vary": {"R.mean": [200, 400]}, "beta": 3}
    page = read(rod.extend(sweep={"S.mean": [75, 125]}, calibrate=calibrate).run().to_html())
    assert "R.mean = 250 kN" in page.text["verdict"]
    assert "Before: β from 3.50 to 4.50" in page.text["verdict"]
    assert "After: β from 2.50 to 3.50" in page.text["verdict"]
    assert "calibration" in page.figures


def test_solved_values_are_in_the_verdict(rod, read):
    solve = {"vary": "R.mean", "beta": 4, "between": [100, 500]}
    page = read(rod.extend(cases={"a": {"S.mean": 150}, "b": {}}, solve=solve).run().to_html())
    assert "from 300 kN (yielding, b) to 350 kN (yielding, a)" in page.text["verdict"]


def test_of_ten_thousand_results_the_worst_are_listed_and_the_page_stays_small(rod, read):
    sweep = {"S.mean": np.arange(51, 151), "R.mean": np.arange(250, 350)}
    page = read(rod.extend(sweep=sweep).run().to_html())
    betas = np.sort(np.subtract.outer(*list(sweep.values())[::-1]).ravel() / 50)
    assert sorted(float(row["β"]) for row in page.rows["results"]) == pytest.approx(betas[:200])
    assert "200 of 10,000" in page.text["results"] and len(page.html) < 500_000


def test_one_failure_among_many_results_is_listed(rod, read):
    @limen.method(batched=True)
    def patchy(problem):
        sound = [limen.Estimate(beta=1.0, warnings=[f"remark {n}"]) for n in range(problem.cases)]
        return [*sound[:-1], limen.Estimate(status="failed", warnings=["it broke"])]

    page = read(rod.extend(sweep={"S.mean": np.arange(300)}).run(patchy).to_html())
    assert page.rows["results"][-1]["status"] == "failed [1]"
    assert "it broke" in page.text["warnings"] and "200 more" in page.text["warnings"]


def test_a_hundred_variables_are_all_listed(read):
    names = [f"x{n}" for n in range(100)]
    variables = dict.fromkeys(names, limen.Normal(mean=0, std=1))
    study = limen.Study(variables=variables, limit_states={"g": f"30 - ({' + '.join(names)})"})
    page = read(study.run("form").to_html())
    assert [row["name"] for row in page.rows["inputs"]] == names
    assert {"91 others", "91%", "100 variables"} <= set(page.svg_texts)


def test_a_vector_is_shown_by_its_range_and_element_by_element(read):
    wires = {"dist": "normal", "mean": 10, "std": 1, "size": 4}
    results = limen.Study(variables={"x": wires}, limit_states={"g": "sum(x) - 34"}).run("form")
    page = read(results.to_html())
    assert page.row("close-ups", variable="x")["design point"] == "8.5 (4 values)"
    assert "vector" in page.figures
    assert results.to_records()[0]["design_point.x[4]"] == pytest.approx(8.5)
