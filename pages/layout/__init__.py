"""The shell around every page, and the parts that pages are laid out with."""
