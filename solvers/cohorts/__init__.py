"""Simulation along the characteristics. `docs/numerics.md` describes the method."""
