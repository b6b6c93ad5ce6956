"""`python -m agescope` is the `agescope` command."""

from agescope.cli.main import main

main()
