"""Recomputes what a paper's file describes: its figures, and the numbers beside its corrections."""
