"""Who moves where in a model, read from its equations."""
