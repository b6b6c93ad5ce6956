"""HTTP routes, a module a feature. Every module here is imported when the server starts."""
