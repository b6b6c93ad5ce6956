"""The solver beside what people would use otherwise. Run alone, it can save the work-precision plot."""

import argparse
from pathlib import Path

import agescope.blas_threads  # noqa: F401
from benchmarks.report import Row, table
from benchmarks.solver import comparison, plot

PATIENCE = 60.0
"""The longest run that a baseline is given, in seconds."""


def measure() -> list[Row]:
    return _measure(PATIENCE, None)


def _measure(patience: float, plot_to: Path | None) -> list[Row]:
    found = comparison.compare_catalogue(patience)
    if plot_to:
        plot.save(found, plot_to)
    return [*comparison.summary(found), *comparison.totals_alone(patience)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patience", type=float, default=PATIENCE)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    print(table(_measure(options.patience, options.plot)))
