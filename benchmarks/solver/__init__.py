"""The baselines of the solver benchmarks. `docs/performance.md` gives the method."""
