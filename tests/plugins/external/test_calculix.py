import math
import os
import shutil
from pathlib import Path

import pytest

import limen
from limen_plugins.loads import external

EXAMPLES = Path(external.__file__).parent / "examples"


@pytest.fixture
def beam():
    if not shutil.which("ccx"):
        stop = pytest.fail if os.environ.get("LIMEN_REQUIRE_TOOLS") == "1" else pytest.skip
        stop("CalculiX (ccx) is not installed")
    return limen.load(EXAMPLES / "external-beam.toml")


def deflection(load, modulus, depth):
    """Timoshenko's cantilever, with G = E / 2."""
    return load * 3000 / (modulus * 40 * depth) * (4 * 3000**2 / depth**2 + 2 / (5 / 6))


def test_beta_is_that_of_beam_theory(beam, tmp_path):
    covs = (0.2, 0.05, 0.02)
    medians = [m / math.sqrt(1 + cov**2) for m, cov in zip((1e3, 210e3, 100), covs, strict=True)]
    variance = sum(p**2 * math.log1p(cov**2) for p, cov in zip((1, 1, 3), covs, strict=True))
    exact = math.log(24 / deflection(*medians)) / math.sqrt(variance)

    results = beam.run(allow_commands=True, workers=2, cache=tmp_path / "c")
    assert results[0].status == "ok" and not results[0].warnings
    assert results[0].beta == pytest.approx(exact, abs=2e-3)
    assert results[0].at_mean["beam.tip"] == pytest.approx(deflection(1e3, 210e3, 100), rel=3e-4)
    assert beam.run(allow_commands=True, cache=tmp_path / "c").to_json() == results.to_json()


def test_a_number_too_long_for_calculix_keeps_its_exponent(beam):
    load = -1.2345678901234567e-05  # of which CalculiX would read -1.2345678901234567e
    tiny = beam.extend(
        variables={"load": f"{load!r} N", "modulus": "210 GPa", "depth": "100 mm"}
        | {"allowed": limen.Normal(mean=1, std=1, unit="mm")}
    )
    (result,) = tiny.run(allow_commands=True)
    assert result.at_mean["beam.tip"] == pytest.approx(deflection(load, 210e3, 100), rel=3e-4)


def test_an_error_of_calculix_is_quoted(beam, runs):
    with pytest.raises(limen.StudyError, match=r"gave no answer.*\*ERROR") as caught:
        beam.set({"beam.command": ["ccx", "-i", "absent"]}).run(allow_commands=True)
    assert str(next(runs.iterdir())) in str(caught.value)
