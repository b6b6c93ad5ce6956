"""The HTML document around Dash: where the browser finds our modules, and Plotly."""

import hashlib
from importlib.metadata import version
from pathlib import Path

import dash
import flask
from dash.fingerprint import build_fingerprint

ASSETS = Path(__file__).parents[2] / "assets"

_TEMPLATE = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}
<meta name="description" content="Age-structured epidemic models that move as fast as a slider.">
<title>{%title%}</title>
{head}
{%css%}
</head>
<body>
<noscript>AgeScope draws its figures with JavaScript. Turn it on and reload the page.</noscript>
{%app_entry%}
{%config%}
{%scripts%}
{%renderer%}
</body>
</html>"""


def assets_url_path() -> str:
    """A path that changes with any asset, so that a browser may keep them all for ever."""
    digest = hashlib.sha256()
    for path in sorted(ASSETS.rglob("*.*")):
        digest.update(path.name.encode() + path.read_bytes())
    return f"assets/{digest.hexdigest()[:10]}"


def _styles() -> flask.Response:
    """Every style sheet as one, since a page waits for them all. Those in subfolders come last."""
    sheets = sorted(ASSETS.rglob("*.css"), key=lambda path: (path.parent.as_posix(), path.name))
    parts = (f"/* {path.relative_to(ASSETS).as_posix()} */\n{path.read_text('utf-8')}" for path in sheets)
    return flask.Response("\n".join(parts), mimetype="text/css")


def install(app: dash.Dash) -> None:
    """Set the app's HTML document. It holds Plotly's address only: the first figure loads the script."""

    def urls(*patterns: str) -> list[str]:
        paths = [path for pattern in patterns for path in sorted(ASSETS.glob(pattern))]
        return [app.get_asset_url(path.relative_to(ASSETS).as_posix()) for path in paths]

    plotly = build_fingerprint("package_data/plotly.min.js", version("plotly"), 0)
    plotly_url = app.get_relative_path(f"/_dash-component-suites/plotly/{plotly}")
    head = [
        f'<meta name="plotly-url" content="{plotly_url}">',
        f'<link rel="icon" type="image/svg+xml" href="{app.get_asset_url("icons/logo.svg")}">',
        f'<link rel="stylesheet" href="{app.get_asset_url("styles.css")}">',
        *(f'<link rel="modulepreload" href="{url}">' for url in urls("frames.js", "core/**/*.js")),
        *(f'<script type="module" src="{url}"></script>' for url in urls("core/main.js", "plugins/*.js")),
    ]
    app.server.add_url_rule(f"/{app.config.assets_url_path}/styles.css", view_func=_styles)
    app.index_string = _TEMPLATE.replace("{head}", "\n".join(head))
