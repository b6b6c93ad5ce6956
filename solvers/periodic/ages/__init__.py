"""One period of a model with age axes or delays."""
