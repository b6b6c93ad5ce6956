"""Where and when work runs: job processes, their pools, and compiling."""
