import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limen_plugins.loads.external.outputs import outputs_from
from limen_plugins.loads.external.template import filled


@settings(deadline=None, max_examples=200, database=None)
@given(st.floats(1e-90, 1e90), st.sampled_from([1, -1]))
def test_a_number_fits_its_field_and_keeps_its_digits(size, sign):
    value = sign * size
    free, narrow = filled("{{x}}|{{x:10}}", {"x": value}).split("|")
    assert len(free) <= 20 and "." in free and float(free) == pytest.approx(value, rel=1e-13, abs=0)
    assert len(narrow) == 10 and "." in narrow
    assert float(narrow) == pytest.approx(value, rel=5e-5 if 1e-9 < size < 1e9 else 5e-4, abs=0)


def test_ordinary_numbers_are_written_plainly():
    values = {"a": 0.1 + 0.2, "b": 1e-5, "n": 12.0}
    assert filled("{{a}} {{ b }} {{n:d}} {{n:4d}}", values) == "0.30000000000000004 1.e-5 12   12"


@pytest.fixture
def read(tmp_path):
    def number(text, pattern, **more):
        (tmp_path / "out").write_bytes(text.encode())
        (output,) = outputs_from({"y": {"pattern": pattern, "unit": "", **more}})
        return output.read(tmp_path / "out")

    return number


@pytest.mark.parametrize(
    ("text", "pattern", "value"),
    [
        ("u 1.5D+03", r"u (\S+)", 1500),
        ("u -1.5-100", r"u (\S+)", -1.5e-100),
        ("a\r\nu .5\r\n", r"^u (.*)$", 0.5),
        ("1.00000E+00-2.00000E+00-3.00000E+00", r"^.{11}(.{12})", -2),
        ("u 0.15E 03", r"u (.*)", 150),
        ("9 150.5", r"^9 (\S+)", 150.5),
        ("u 9 150.5", r"u (\d+) \S+", 9),
        ("u 1.5 150", r"u (\S+)", 1.5),
        ("u 2 Eigenvalues", r"u (\S+)", 2),
        ("U = displacement\nU = 1.5\n", r"U = ([\d.]+)", 1.5),
        ("U = 1.5 mm\nU = 12 %\n", r"U = ([\d.]+) mm", 1.5),
        ("tip 1.5\ntip written to file\n** done **", r"tip ([\d.]+)", 1.5),
        ("It is 12.", r"is (\d+)", 12),
        ("u=7,8", r"u=(\d+),", 7),
        ("u=7,8", r",(\d+)$", 8),
        ("u=7.5,8.5", r"u=([\d.]+)", 7.5),
        ("\ufeffu 2", r"^u (\S+)", 2),
        ("********\n 2.5\nresidual NaN, info", r"^ *([\d.]+)$", 2.5),
    ],
)
def test_numbers_are_read_as_solvers_write_them(read, text, pattern, value):
    assert read(text, pattern) == value


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("u 1.5E-03", r"u ([\d.]+)"),
        ("u 1.5", r"u (\d+)"),
        ("u -1.5", r"u.*?([\d.]+)"),
        ("u 12.5", r"u.*(\d\.\d)"),
        ("u 1.5E+03", r"u.*?(\d+)$"),
        ("u 1.5E-03", r"u.*(-\d+)$"),
        ("u 1.5-100", r"u ([\d.]+)"),
        ("u 1 150.5", r"u (\S+)"),
        ("u 1 150.5 kN", r"(\S+) kN"),
        ("u -12 150 000", r"u (\S+)"),
        ("u 1'150.5", r"u ([\d.]+)"),
        ("u 1’150.5 kN", r"([\d.]+) kN"),
        ("u 1\N{NO-BREAK SPACE}150.5", r"u (\S+)"),
        ("u 1_150.5", r"u ([\d.]+)"),
        ("u 0.15E 03", r"u ([\d.]+)"),
        ("u 0.15E 03", r"(\S+)$"),
        ("u 1.5 E-03", r"u (\S+)"),
        ("u 1.5E\N{MINUS SIGN}03", r"u ([\d.]+)"),
        ("u 1.5 x 10^3", r"u (\S+)"),
        ("u 1.5×10³", r"u ([\d.]+)"),
        ("u 1.5*10**3", r"(\d+)$"),
        ("u = - 1.5", r"(\S+)$"),
        ("u 1.5-\n", r"u ([\d.]+)"),
        ("u 12,5", r"u ([\d.]+)"),
        ("u 12,5", r"u (\d{1,3})"),
        ("u 1,250.5", r"u ([\d.]+)"),
        ("u 1.250,5", r"u ([\d.]+)"),
        ("u 1,250.5 kN", r"([\d.]+) kN"),
        ("u 1,5E-03 kN", r"([\d.E-]+) kN"),
        ("u \N{MINUS SIGN}1.5 kN", r"([-\d.]+) kN"),
    ],
)
def test_a_pattern_that_takes_part_of_a_number_is_caught(read, text, pattern):
    with pytest.raises(ValueError, match="only part of a number"):
        read(text, pattern)


@pytest.mark.parametrize("text", ["*******", "Infinity", "1e999", "1,5", "1_0"])
def test_what_is_no_number_is_no_answer(read, text):
    with pytest.raises(ValueError, match="expected a finite number"):
        read(f"u {text}", r"u (\S+)")


@pytest.mark.parametrize("word", ["NaN", "-nan", "+Infinity", "*******", "1.#INF", "-1.#IND00"])
def test_a_pattern_of_digits_does_not_pass_over_a_step_that_diverged(read, word):
    pattern = r"u = *(\d+\.\d*)"
    for pick in ({"pick": "last"}, {"pick": "max"}):
        with pytest.raises(ValueError, match="expected a finite number"):
            read(f"r = nan\nu = 1.5\nu = {word}\n", pattern, **pick)
    assert read(f"u = {word}\nu = 1.5\n", pattern, pick="last") == 1.5
    assert read(f"u = 1.5\nu = {word}\n", pattern, pick="first") == 1.5


@pytest.mark.parametrize("word", ["*", "***", "####", "---", "diverged", "NaNQ", "-2.5", ""])
def test_an_earlier_step_never_stands_in_for_one_that_the_pattern_skips(read, word):
    text = f"step 1: u = 1.5\nstep 2: u = {word}\n"
    with pytest.raises(ValueError, match="expected a finite number"):
        read(text, r"step \d: u = ([\d.]+)", pick="last")
    assert read(f"{text}step 3: u = 3.5\n", r"step \d: u = ([\d.]+)", pick="last") == 3.5


def test_one_of_several_matches_is_picked(read):
    picks = {"first": 2, "last": 1, "min": -5, "max": 3, "max_abs": 5}
    assert {pick: read("2 -5 3 1", r"(\S+)", pick=pick) for pick in picks} == picks
