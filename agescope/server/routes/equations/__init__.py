"""Routes about a model itself: its card, its editor, its equations and its flows."""
