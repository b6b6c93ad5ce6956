"""Fitting a model's parameters to observations, in short steps that hold no state between them.

`task` says what is fitted, `prediction` what the model says of each observation, `objective` how far apart
the two are, `search` finds the best values and `uncertainty` says how well the data fix them.
"""
