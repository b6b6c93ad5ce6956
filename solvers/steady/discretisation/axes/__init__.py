"""Along one age axis: its elements, its first mesh, and the fronts and kernels on it."""
