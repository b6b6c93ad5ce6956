"""Writes the source of a model's own kernel."""
