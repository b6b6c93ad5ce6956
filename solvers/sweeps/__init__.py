"""One model at many parameter values: sweeps, the search for R0 = 1, and sensitivity."""
