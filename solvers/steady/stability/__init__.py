"""The eigenvalues at a steady state."""
