"""The dashboard: `python app.py` and `gunicorn app:server` both serve it."""

import agescope.blas_threads  # noqa: F401  (first, so that BLAS is held to one thread before NumPy loads)

# isort: split
from pathlib import Path

import dash

from agescope.server.http import web
from agescope.server.settings import settings
from pages.layout import document, shell

app = dash.Dash(
    __name__,
    title="AgeScope",
    update_title=None,
    use_pages=True,
    pages_folder=str(Path(__file__).parent / "pages"),
    include_pages_meta=False,
    assets_folder=str(document.ASSETS),
    assets_url_path=document.assets_url_path(),
    assets_ignore=r"\.(js|css)$",  # the document loads them itself
    requests_pathname_prefix=settings().url_prefix,
    routes_pathname_prefix="/",
    suppress_callback_exceptions=True,
)
document.install(app)
app.layout = shell.layout()
server = app.server
web.install(server)

if __name__ == "__main__":
    from agescope.server.serving import serve

    serve(lambda: server)
