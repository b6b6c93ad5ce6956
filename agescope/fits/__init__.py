"""Fits as their users meet them: series made from tables, saved fits, examples, and results as rows."""
