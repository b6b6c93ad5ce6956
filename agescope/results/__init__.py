"""The solvers' results as the commands and the pages show them."""
