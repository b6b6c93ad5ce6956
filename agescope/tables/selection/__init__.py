"""Narrowing a table to the values that the user chose."""
