"""The lessons, and the papers behind the catalogue."""
