"""How accurate a run is, and how it is made more so."""
