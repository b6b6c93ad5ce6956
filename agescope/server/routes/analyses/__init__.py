"""Routes that solve a scenario."""
