"""The web service: routes, workers, the cache and the limits."""
