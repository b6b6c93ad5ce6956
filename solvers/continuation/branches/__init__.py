"""Following one branch of equilibria, and locating the bifurcations on it."""
