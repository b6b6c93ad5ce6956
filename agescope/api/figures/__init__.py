"""Plotly figures of results, for notebooks. They follow the dashboard's, which `assets/` draws."""
