"""Lessons: their file format, the built-in ones, and what the engine says to their questions."""
