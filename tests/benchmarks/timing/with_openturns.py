"""OpenTURNS, tuned: the caller tries each kind of function and each block size."""

import numpy as np
import openturns as ot
from cases import CASES
from with_numpy import normal_correlation

KINDS = ("symbolic", "numpy")
BLOCKS = (2**10, 2**12, 2**14)
# OpenTURNS takes the correlation of the copula, and is given it for nothing.
RHO = {case.correlated: normal_correlation(case) for case in CASES.values() if case.correlated}

ot.TBB.Disable()
ot.Log.Show(ot.Log.NONE)
ot.ResourceMap.SetAsBool("MarginalTransformationEvaluation-Simplify", False)


def marginal(family, mean, std):
    if family == "normal":
        return ot.Normal(mean, std)
    stated = ot.LogNormalMuSigma if family == "lognormal" else ot.GumbelMuSigma
    return stated(mean, std).getDistribution()


class Problem:
    """What a sweep can keep from one case to the next."""

    def __init__(self, case, kind):
        self.names = list(case.variables)
        self.marginals = [marginal(*each) for each in case.variables.values()]
        count = len(self.names)
        self.copula = ot.IndependentCopula(count)
        if case.correlated:
            matrix = ot.CorrelationMatrix(count)
            matrix[tuple(map(self.names.index, case.correlated[:2]))] = RHO[case.correlated]
            self.copula = ot.NormalCopula(matrix)
        if kind == "symbolic":
            self.g = ot.SymbolicFunction(self.names, [case.formula.replace("**", "^")])
        else:
            self.g = ot.PythonFunction(
                count, 1, func_sample=lambda x: case.function(np.asarray(x).T)[:, None]
            )

    def event(self):
        self.law = ot.JointDistribution(self.marginals, self.copula)
        margin = ot.CompositeRandomVector(self.g, ot.RandomVector(self.law))
        return ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)

    def form(self, start=None):
        event, solver = self.event(), ot.AbdoRackwitz()
        for error in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(solver, f"setMaximum{error}Error")(1e-3)
        solver.setStartingPoint(self.law.getMean() if start is None else start)
        analysis = ot.FORM(solver, event)
        analysis.run()
        return analysis.getResult()


def monte_carlo(case, samples, kind, block):
    analysis = ot.ProbabilitySimulationAlgorithm(
        Problem(case, kind).event(), ot.MonteCarloExperiment()
    )
    analysis.setBlockSize(block)
    analysis.setMaximumOuterSampling(samples // block)
    analysis.setMaximumCoefficientOfVariation(0.0)
    analysis.run()
    return analysis.getResult().getProbabilityEstimate()


def form(case, kind):
    return Problem(case, kind).form().getHasoferReliabilityIndex()


def sweep(case, kind, every=1):
    problem, start, betas = Problem(case, kind), None, []
    family, _, std = case.variables[case.swept]
    for mean in case.means[::every]:
        problem.marginals[problem.names.index(case.swept)] = marginal(family, mean, std)
        result = problem.form(start)
        start = result.getPhysicalSpaceDesignPoint()
        betas.append(result.getHasoferReliabilityIndex())
    return betas


def subset(case, seed, kind, block=1000, blocks=10):
    ot.RandomGenerator.SetSeed(seed)
    analysis = ot.SubsetSampling(Problem(case, kind).event())
    analysis.setBlockSize(block)
    analysis.setMaximumOuterSampling(blocks)
    analysis.run()
    return analysis.getResult().getProbabilityEstimate()
