import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import limen

pytestmark = pytest.mark.filterwarnings("error")


def plotted(results):
    ax = Figure().add_subplot()
    assert results.plot(ax) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax, {line.get_label(): line for line in ax.lines}


def legend_of(ax):
    return [each.get_text() for each in ax.get_legend().get_texts()]


def test_a_curve_for_each_case_in_order_along_the_sweep_with_the_target(rod):
    study = rod.extend(
        cases={"thin": {"R.mean": 250}, "thick": {}},
        sweep={"S.mean": [150, 50, 100]},
        analysis={"reference_period": "50 year"},
    )
    settings = matplotlib.rcParams.copy()
    ax, lines = plotted(study.run())
    assert lines["thin"].get_xydata() == pytest.approx(np.array([[50, 4], [100, 3], [150, 2]]))
    assert lines["thick"].get_ydata() == pytest.approx([5, 4, 3])
    assert lines["target 3.5"].get_ydata() == [3.5, 3.5]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("S.mean [kN]", "β over 50 year")
    assert all(matplotlib.rcParams[key] == settings[key] for key in settings if key != "backend")


def test_only_sound_results_have_plain_markers(troubled):
    _, lines = plotted(troubled)
    nan = np.nan
    assert lines["yielding"].get_ydata() == pytest.approx([nan, 4.5, 4, nan, 3, nan], nan_ok=True)
    assert lines["doubtful"].get_xydata() == pytest.approx(np.array([[175, 2.5]]))
    assert lines["failed: no value"].get_xdata().tolist() == [125]
    assert lines["only known to be above"].get_ydata() == pytest.approx([stats.norm.isf(1e-5)])


def test_an_infinite_beta_is_marked_at_the_edge():
    study = limen.Study(
        variables={"x": limen.Normal(mean=0, std=1), "a": 0},
        limit_states={"g": "a - x"},
        cases={"never": {"a": 1}, "always": {"a": -1}},
    )
    _, lines = plotted(study.run(lambda p: limen.Estimate(pf=float(p.g(np.zeros(1))[0] < 0))))
    assert lines["β = ∞"].get_ydata().tolist() == [0]
    assert lines["β = −∞"].get_ydata().tolist() == [1]


def test_without_a_sweep_each_result_is_a_row_with_its_own_target(rod):
    strict = {"formula": "R - S - (50 kN)", "target_beta": 4.5}
    ax, _ = plotted(rod.extend(limit_states={"strict": strict}).run())
    assert [each.get_text() for each in ax.get_yticklabels()] == ["yielding", "strict"]
    dots, targets = ax.lines
    assert dots.get_xydata() == pytest.approx(np.array([[4, 0], [3, 1]]))
    assert targets.get_xydata().tolist() == [[3.5, 0], [4.5, 1]]


def test_a_solved_study_shows_the_solved_value(rod):
    solve = {"vary": "R.mean", "beta": 3, "between": [100, 400]}
    ax, lines = plotted(rod.extend(sweep={"S.mean": [100, 200, 300]}, solve=solve).run())
    assert ax.get_ylabel() == "solved R.mean [kN]"
    assert lines["yielding"].get_ydata() == pytest.approx([250, 350, np.nan], nan_ok=True)
    assert lines["failed: no value"].get_xdata().tolist() == [300]


def test_names_are_not_read_as_markup(rod):
    names = ["_first", r"$\nonsense{$", "from $5 to $6"]
    study = rod.extend(cases={name: {} for name in names})
    assert legend_of(plotted(study.extend(sweep={"S.mean": [90, 100]}).run())[0])[:3] == names
    assert [each.get_text() for each in plotted(study.run())[0].get_yticklabels()] == names


def test_a_letter_that_the_font_lacks_comes_from_another(rod):
    with matplotlib.rc_context({"font.family": "cmss10"}):  # it has no Greek
        ax, _ = plotted(rod.extend(cases={"ϕ": {}, "ψ": {}}).run())
    assert len(ax.get_yticklabels()[0].get_fontfamily()) > 1


def test_of_many_curves_all_are_drawn_and_the_outermost_named(rod):
    sweep = {"S.mean": np.linspace(50, 150, 30), "R.mean": np.arange(280, 300)}
    ax, _ = plotted(rod.extend(sweep=sweep).run())
    assert {"R.mean = 280 kN", "R.mean = 299 kN", "12 more"} <= set(legend_of(ax))
    assert sum(np.isfinite(line.get_ydata()).sum() for line in ax.lines[:-1]) == 600


def test_values_that_differ_only_far_down_stay_separate_curves(rod):
    sweep = {"S.mean": [90, 100, 110], "R.mean": [300.0000001, 300.0000002]}
    assert len(legend_of(plotted(rod.extend(sweep=sweep).run())[0])) == 3


def test_plotting_is_imported_late_and_pyplot_only_without_axes():
    script = """
import sys, limen
study = limen.Study(variables={"x": limen.Normal(mean=3, std=1)}, limit_states={"g": "x"})
results = study.run("form")
results.to_csv()
assert not {"matplotlib", "jinja2"} & set(sys.modules)
results._repr_html_()
assert "matplotlib" not in sys.modules
from matplotlib.figure import Figure
results.plot(Figure().add_subplot()), results.to_html()
assert "matplotlib.pyplot" not in sys.modules
import matplotlib; matplotlib.use("agg")
assert results.plot().figure is sys.modules["matplotlib.pyplot"].gcf()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_long_names_that_differ_in_the_middle_stay_apart(rod):
    states = {"yielding": None, **dict.fromkeys(["onset_of_buckling", "collapse"], "R - S")}
    sweep = {"S.mean": [90, 100, 110], "R.mean": [300, 310]}
    ax, _ = plotted(rod.extend(limit_states=states, cases={"a": {}, "b": {}}, sweep=sweep).run())
    assert len(set(legend_of(ax))) == 9


def test_no_line_joins_results_unless_they_lie_too_close_to_tell_apart(rod):
    for count, style in ((3, "None"), (40, "None"), (101, "-")):
        ax, lines = plotted(rod.extend(sweep={"S.mean": np.linspace(50, 150, count)}).run())
        assert lines["yielding"].get_linestyle() == style and not ax.collections
