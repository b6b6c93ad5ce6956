"""The dashboard: a file a page, with what they share in `layout`. Private."""
