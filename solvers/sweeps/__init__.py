"""One model at many parameter values: sweeps, the search for R0 = 1, and sensitivity."""

from solvers.sweeps.elasticity import Elasticities, elasticities
from solvers.sweeps.measurement import Measurements, measure
from solvers.sweeps.target import ThresholdSearch
from solvers.sweeps.thresholds import find_threshold

__all__ = ["Elasticities", "Measurements", "ThresholdSearch", "elasticities", "find_threshold", "measure"]
