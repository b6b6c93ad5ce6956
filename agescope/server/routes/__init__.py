"""HTTP routes, a module a feature. `http/data_routes.py` says when each is imported."""
