"""Scenarios: what a user changed in a model, and how that travels in files and links."""
