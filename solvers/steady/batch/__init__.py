"""R0 at many parameter values at once."""
