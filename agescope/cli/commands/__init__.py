"""Commands, a module a feature.

Every module here is imported on every start, `--help` included, so each imports NumPy, the models and the
solvers inside its functions.
"""
