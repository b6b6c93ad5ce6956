"""Turns a problem's formulas into the grids and tables that a kernel reads."""
