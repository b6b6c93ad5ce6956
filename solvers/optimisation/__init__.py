"""The best plan: the values of some parameters and age bands that minimise an output within limits.

Only `task`, `journal` and `results` load without SciPy.
"""
