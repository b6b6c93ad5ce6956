"""Finding and verifying the steady states."""
