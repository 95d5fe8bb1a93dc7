"""What a checker needs: equations, the origin of each input, assumptions and digests."""

import hashlib

import numpy as np
import pytest
from scipy import stats

import limen
from limen_plugins.reports.plots.model_plots import charts

pytestmark = pytest.mark.filterwarnings("error")
FILE = """\
[project]
name = "Bridge <12>"
revision = 2
date = 2026-03-01
[variables]
load = { formula = "100 kN", source = "drawing 4", note = "as weighed" }
R = { dist = "normal", data = "tests.csv", column = "R", unit = "kN", source = "laboratory" }
[limit_states]
g = "R - load"
"""


def curve(area):
    yield limen.Plot(
        "Growth", "strength", "force", ("MPa", "N"), lines={"law": ([0, 1], [0, area])}
    )


@limen.model(
    units={"strength": "MPa", "area": "mm**2"},
    returns="N",
    defaults={"strength": limen.Normal(mean=800, std=80)},
    valid={"area": (50, 150), "strength": (400, 1000)},
    equations=[r"F = \alpha n f A", "with $n$ planes"],
    symbols={"shear": "F", "strength": "f", "area": "A", "ratio": r"\alpha"},
    constants=lambda strength: {"ratio": 0.6, "stress": (0.6 * strength, "N/mm**2")},
    printed={"strength": "table 3", "valid.strength": "table 3"},
    assumed={"ratio": "von Mises", "planes": "a lap joint", "valid.area": "usual bolts"},
    plots=curve,
)
def shear(strength, area, *, planes=1):
    return 0.6 * strength * area * planes


def bolt(read, **table):
    study = limen.Study(
        models={"bolt": limen.use(shear, area="2 cm**2", **table)},
        limit_states={"g": "bolt - (60 kN)"},
    )
    return read(study.run("form").to_html())


def test_a_model_shows_its_equations_with_values_at_the_mean_and_the_design_point(read):
    page = bolt(read)
    assert "F=αnfA" in page.text["models"] and "<mi>α</mi>" in page.html

    def values(name):
        row = page.row("models", name=name)
        return [row[key] for key in ("symbol", "at the means", "at the design point", "unit")]

    assert values("strength") == ["f", "800", "500", "MPa"]
    assert values("area") == ["A", "200", "", "mm²"]
    assert values("stress") == ["", "480", "300", "N/mm²"]
    assert values("shear") == ["F", "96000", "60000", "N"]
    assert "model" in page.figures and "force [N]" in page.svg_texts


def test_defaults_and_ranges_say_whether_they_are_printed_or_assumed(read):
    page = bolt(read)
    assert (
        "default: printed in the source (table 3)"
        in page.row("inputs", name="bolt.strength")["from"]
    )
    assert "default: assumed (a lap joint)" in page.row("models", name="planes")["from"]
    assert page.row("models", input="area")["the range is"] == "assumed (usual bolts)"
    assert "outside the assumed range" in page.text["warnings"] and "tested" not in page.html
    listed = [row["what is assumed"] for row in page.rows["assumptions"]]
    assert listed == ["ratio = 0.6", "planes = 1", "the range: area 50 to 150 mm²"]


def test_what_the_study_sets_is_not_credited_to_the_models_source(read):
    page = bolt(read, planes=1, strength={"mean": 900})
    assert page.row("models", name="planes")["from"] == "the study"
    assert "lap joint" not in page.html
    assert "but mean from the study" in page.row("inputs", name="bolt.strength")["from"]


def test_a_model_that_states_no_origin_is_given_none_and_its_faults_cost_little(rod, read):
    @limen.model(returns="kN", constants=lambda: 1 / 0, plots=lambda: ["no plot"])
    def weight(mass=2.0):
        return mass

    study = rod.extend(models={"own": weight}, limit_states={"yielding": "R - S - own"})
    page = read(study.run().to_html())
    assert page.row("models", name="mass")["from"].endswith("origin not stated")
    assert "weight" in page.text["assumptions"]
    assert "ZeroDivisionError" in page.text["models"] and "cannot be drawn" in page.text["models"]


@pytest.fixture
def study(tmp_path):
    (tmp_path / "tests.csv").write_text("R\n290\n310\n280\n305\n330\n")
    (tmp_path / "study.toml").write_text(FILE)
    return limen.load(tmp_path / "study.toml")


def test_sources_notes_and_the_title_block(study, read):
    page = read(study.run("form").to_html())
    assert (
        page.row("inputs", name="load")["from"] == "the study; source: drawing 4; note: as weighed"
    )
    assert page.row("inputs", name="R")["from"] == "a fit to tests.csv; source: laboratory"
    assert all(each in page.text[""] for each in ("Bridge <12>", "revision2", "2026-03-01"))


def test_digests_are_those_of_the_files_that_were_read(study, read):
    def digests(results):
        rows = read(results.to_html()).rows["run"]
        return {row["study and data"]: row["SHA-256"] for row in rows if "SHA-256" in row}

    first = digests(results := study.run("form"))
    for name in ("study.toml", "tests.csv"):
        assert first[name] == hashlib.sha256((study.folder / name).read_bytes()).hexdigest()
    other = digests(study.set({"load": "90 kN"}).run("form"))
    assert [key for key in first if first[key] != other[key]] == ["the study's tables, as run"]
    (study.folder / "tests.csv").write_text("R\n1\n2\n")
    assert "has changed" in digests(results)["tests.csv"]


@pytest.mark.parametrize(
    "change",
    [
        lambda study: study.extend(cases={"worn": {"R.mean": 250}}),
        lambda study: study.extend(cases={"worn": {"R": limen.Normal(mean=250, std=9, unit="kN")}}),
        lambda study: study.extend(sweep={"R.mean": [250, 260]}),
        lambda study: study.extend(solve={"vary": "R.mean", "beta": 3, "between": [100, 400]}),
        lambda study: study.set({"R.mean": 250}),
    ],
)
def test_a_source_is_not_credited_with_a_changed_number(rod, read, change):
    variables = {"R": limen.Normal(mean=300, std=40, unit="kN", source="mill")}
    page = read(change(rod.extend(variables=variables)).run().to_html())
    assert "mill" not in page.row("inputs", name="R")["from"]
    assert page.row("inputs", name="R")["from"] != "the study"


def test_each_case_is_credited_with_its_own_source(rod, read):
    cases = {"new": {}, "worn": {"R": {"source": "survey", "mean": 250}}}
    study = rod.extend(variables={"R": rod.variables["R"] | {"source": "mill"}}, cases=cases)
    rows = read(study.run().to_html()).rows["inputs"]
    found = {row["mean"]: row["from"] for row in rows if row.get("name", "").startswith("R")}
    assert found == {
        "250": "the study, changed by case worn; source: survey",
        "300": "the study; source: mill",
    }


def test_a_constant_with_a_source_is_still_a_constant(rod):
    study = rod.extend(
        variables={"extra": {"formula": "50 kN", "source": "weighed"}},
        limit_states={"yielding": "R - S - extra"},
    )
    assert [r.beta for r in study.extend(sweep={"extra": ["0 N", "1e5 N"]}).run()] == pytest.approx(
        [4, 2]
    )
    solve = {"vary": "extra", "beta": 1, "between": ["0 kN", "190 kN"]}
    assert study.extend(solve=solve).run()[0].solved["extra"] == pytest.approx(150)
    calibrate = {"vary": {"extra": ["0 kN", "190 kN"]}, "beta": 1}
    assert study.extend(calibrate=calibrate).run().calibration["before"]["mean"] == pytest.approx(3)


def test_a_plugins_parameter_called_source_or_note_keeps_its_meaning():
    @limen.model()
    def reach(note, *, source: str):
        return note + len(source)

    @limen.distribution
    def spread(source):
        return stats.norm(0, source)

    (result,) = limen.Study(
        variables={"x": {"dist": spread, "source": 2.0, "note": "wide"}},
        models={"m": limen.use(reach, note=1, source="abc")},
        limit_states={"g": "m - x"},
        cases={"far": {"m.note": 3}},
    ).run("form")
    assert result.beta == pytest.approx(3)
    nodes = result.compiled.graph.nodes
    assert (nodes["x"]["source"], nodes["x"]["note"], nodes["m"]["source"]) == ("", "wide", "")


def test_mistakes_in_sources_and_the_title_block(rod, refusal):
    tables = {"variables": rod.variables, "limit_states": rod.limit_states}
    assert 'did you mean "checker"' in refusal(**tables, project={"cheker": "x"})
    tables["variables"] = {**rod.variables, "a": {"formula": 1, "source": 4}}
    assert "variables.a.source: found 4; expected text" in refusal(**tables)


def test_a_spectrum_lands_on_the_curve_in_its_units_and_over_the_period():
    def plot(units, values):
        return limen.Plot("", "cycles", "stress range", units, lines={"": values})

    curve = plot(("", "MPa"), ([1e6], [80]))
    spectrum = plot(("1/day", "kgf/mm**2"), ([10], [2]))
    other = plot(("", "kN"), ([1], [1]))
    shared, apart = charts([("a", curve), ("b", spectrum), ("c", other)], "50 year")
    assert np.ravel(shared.traces[1][1:3]) == pytest.approx([10 * 365.25 * 50, 2 * 9.80665])
    assert "those of 50 year" in shared.captions[-1] and apart.units == ("", "kN")


def test_parts_are_grouped_and_bring_their_correlations_and_evidence(rod, read):
    def page_of(mean):
        part = rod.extend(correlation={"R.S": 0.3}, evidence={"held": {"observed": "R > (90 kN)"}})
        study = limen.Study(parts={"north": part.set({"R.mean": mean}), "south": rod})
        return read(study.run(samples=2000, method="monte_carlo").to_html())

    page = page_of(200)
    assert page.row("inputs", pair="north.R and north.S")["Pearson's coefficient"] == "0.3"
    assert (
        "Random variables of north" in page.text["inputs"] and "north.held" in page.text["verdict"]
    )
    assert page.rows["run"][-1] != page_of(201).rows["run"][-1]


def test_stored_results_give_the_same_table_and_plots_but_no_inputs(rod, read):
    results = rod.extend(sweep={"S.mean": [90, 150]}).run()
    stored = limen.Results.from_json(results.to_json())
    assert stored.render("table") == results.render("table")
    assert stored.to_csv() == results.to_csv()
    page = read(stored.to_html())
    assert page.rows["results"] == read(results.to_html()).rows["results"]
    assert {"beta", "importance"} == set(page.figures) and "inputs" not in page.text
