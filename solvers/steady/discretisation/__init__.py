"""The steady-state equations on a mesh of piecewise polynomials."""
