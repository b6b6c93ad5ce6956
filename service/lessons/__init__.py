"""The lessons on offer, and what the engine says to their questions."""
