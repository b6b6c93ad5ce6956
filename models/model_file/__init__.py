"""Model files: their shape, and how one is read and checked."""
