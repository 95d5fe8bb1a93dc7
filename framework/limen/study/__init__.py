"""Study files, cases, sweeps, solving and results."""
