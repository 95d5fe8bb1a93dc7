from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from limen_plugins.resistance import trolley_wire
from limen_plugins.resistance.trolley_wire.sn_tests import fit, read_tests
from limen_plugins.resistance.trolley_wire.wires import WIRES

TABLE_2 = Path(trolley_wire.__file__).parent / "examples" / "trolley-wire-tests.csv"
HEADER, *ROWS = TABLE_2.read_text().splitlines()
SLOPING, STAIRCASE = ROWS[:8], ROWS[8:]


@pytest.fixture
def saved(tmp_path):
    def save(rows, header=HEADER):
        (tmp_path / "tests.csv").write_text("\n".join([header, *rows]))
        return tmp_path / "tests.csv"

    return save


def test_table_2():
    found = read_tests(TABLE_2)
    assert 1 / found.strain_per_decade == pytest.approx(0.0013970, abs=1e-7)
    assert 6 + found.strain_at_million / found.strain_per_decade == pytest.approx(7.9403, abs=1e-4)
    assert (found.strain_std, found.median_strain) == pytest.approx((93.7, 764.4), abs=0.05)
    assert found.warnings == ()
    for field in ("strain_at_million", "strain_per_decade"):
        assert getattr(WIRES["GT110"], field) == pytest.approx(getattr(found, field), abs=0.05)


def test_another_wire_against_a_second_regression(saved):
    strains = np.array([2400, 2380, 2000, 2010, 1650, 1640, 1300, 1310])
    lives = np.array([1.5, 2.4, 6.1, 4.0, 13, 21, 62, 41]) * 1e5
    stairs = [(1100, 1.2e7), (1200, 6e6), (1100, 8e6), (1000, 1e7), (1100, 7e6), (1000, 1e7)]
    rows = [f"Sloping,{s},{n}" for s, n in zip(strains, lives, strict=True)]
    found = read_tests(saved(rows + [f"staircase,{s},{n}" for s, n in stairs]))
    line = stats.linregress(strains, np.log10(lives))
    std = line.stderr * np.sqrt(8 * strains.var()) / -line.slope
    assert found.strain_std == pytest.approx(std)
    assert found.strain_at_million == pytest.approx((6 - line.intercept) / line.slope)
    assert found.median_strain == pytest.approx((1200 + 1100 + 1000 + 1100 + 1000 + 1000 + std) / 6)


def test_simulated_campaigns_recover_the_wire_that_they_tested():
    rng, strains, found = np.random.default_rng(0), np.repeat([2400.0, 2000, 1600, 1200], 2), []
    for _ in range(400):
        lives = 1e6 * 10 ** ((rng.normal(1700, 80, 8) - strains) / 750)
        levels, reached = [920.0], []
        for strength in rng.normal(1000, 80, 6):
            reached.append(1e7 if strength > levels[-1] else 5e6)
            levels.append(levels[-1] + (80 if strength > levels[-1] else -80))
        if len(set(reached)) == 2:
            result = fit(strains, lives, np.array(levels[:-1]), np.array(reached))
            found.append([result.median_strain, result.strain_std, result.strain_per_decade])
    assert np.mean(found, axis=0) == pytest.approx([1000, 80, 750], abs=12)


def test_strains_in_another_unit(saved):
    rows = [f"{a},{float(b) / 1e4},{c}" for a, b, c in (row.split(",") for row in ROWS)]
    assert read_tests(saved(rows), "percent").median_strain == pytest.approx(764.4, abs=0.05)
    with pytest.raises(ValueError, match="set strain_unit"):
        read_tests(saved(rows))


def test_departures_from_the_method_warn(saved):
    (few,) = read_tests(saved(ROWS[1:])).warnings
    assert "7 sloping" in few
    wide = [f"staircase,{500 + 400 * (i % 2)},{5e6 if i % 2 else 1e7}" for i in range(6)]
    (steps,) = read_tests(saved(SLOPING + wide)).warnings
    assert "steps of 400" in steps


def test_a_row_that_is_left_out_is_reported(saved):
    (left_out,) = read_tests(saved([*ROWS, "sloping,900,n/a"]), read={"missing": ["n/a"]}).warnings
    assert "tests.csv" in left_out


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (SLOPING + sorted(STAIRCASE), "test 5 broke at 810.*order of testing"),
        (SLOPING + STAIRCASE[:4], "4 of the staircase's 4"),
        (SLOPING, "0 of the staircase's 0"),
        (STAIRCASE, "at least 3 tests"),
        (
            ["sloping,900,1e6", "sloping,900,2e6", "sloping,900,3e6", *STAIRCASE],
            "2 or more strains",
        ),
        (["sloping,900,1e5", "sloping,950,3e5", "sloping,999,4e5", *STAIRCASE], "do not fall"),
        (["sloping,900,1e6", "sloping,1000,1e5", "sloping,1100,1e4", *STAIRCASE], "exactly"),
        (["sloping,700,1e7", *ROWS], "test 1 lasted"),
        (["sloping,700,0", *ROWS], "test 1 has 0 cycles"),
        ([*ROWS, "stairs,700,1e7"], 'test 15 has the series "stairs"'),
    ],
)
def test_tests_that_cannot_be_fitted_are_refused(saved, rows, message):
    with pytest.raises(ValueError, match=f"tests.csv: .*{message}"):
        read_tests(saved(rows))
