"""Models whose rates repeat: the periodic R0 and growth rate, and diagrams of one sample a period."""
