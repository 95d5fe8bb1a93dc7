import csv
import runpy
from pathlib import Path

import pytest

import limen

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
METHODS = ["auto", "monte_carlo", "importance_sampling", "subset", "line_sampling", "directional"]


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="session")
def study():
    """`study(g, "x y", R=...)`: the names in the string are standard normal."""

    def make(g, normals="", *, evidence=None, correlation=None, **variables):
        variables |= {name: limen.Normal(mean=0, std=1) for name in normals.split()}
        return limen.Study(
            variables=variables,
            limit_states=g if isinstance(g, dict) else {"g": g},
            evidence=evidence or {},
            correlation=correlation or {},
        )

    return make


@pytest.fixture(scope="session")
def agrees():
    """The result is `ok`, and within four of its own standard errors."""

    def check(result, pf):
        assert result.status == "ok", result.warnings
        assert result.pf == pytest.approx(pf, rel=4 * result.details["cov"], abs=0)
        assert result.pf_interval[0] <= result.pf <= result.pf_interval[1]

    return check


@pytest.fixture(scope="session")
def problem():
    """A benchmark problem's study and its reference pf."""
    with (BENCHMARKS / "problems/reference.csv").open(encoding="utf-8") as file:
        references = {row["problem"]: float(row["pf"]) for row in csv.DictReader(file)}
    return lambda name: (limen.load(BENCHMARKS / f"problems/{name}.toml"), references[name])


@pytest.fixture(scope="session")
def generated():
    return runpy.run_path(str(BENCHMARKS / "generated.py"))


@pytest.fixture(scope="session")
def with_evidence():
    return runpy.run_path(str(BENCHMARKS / "with_evidence.py"))["CASES"]


@pytest.fixture(scope="session")
def benchmark_module():
    return lambda name: runpy.run_path(str(BENCHMARKS / f"{name}.py"))
