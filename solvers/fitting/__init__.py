"""Maximum-likelihood fits with profile-likelihood intervals, in short steps that any process can take.

`task` says what is fitted, `prediction` what the model says of each observation, `noise` how observations
scatter about that, and `objective` joins the three. `descent` improves a fit, `profiles` follows it to the
ends of its intervals, and `search` runs both. `results` and `diagnostics` report the outcome.
"""
