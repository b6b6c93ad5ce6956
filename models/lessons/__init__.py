"""Lessons: their file format, and the built-in ones as files in this folder."""
