"""The `agescope` command."""
