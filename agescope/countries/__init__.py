"""A country's demography and contacts, in place of the profiles to which a model gives roles."""
