"""Formulas: their trees, and how they are parsed, evaluated and taken apart."""
