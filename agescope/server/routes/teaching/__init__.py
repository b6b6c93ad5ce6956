"""Routes of the lessons and the papers."""
