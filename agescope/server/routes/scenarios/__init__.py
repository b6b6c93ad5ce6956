"""Routes that read, save, share and compare scenarios."""
