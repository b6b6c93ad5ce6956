"""The compiled time loop, which all models share."""
