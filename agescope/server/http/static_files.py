"""Compression and browser caching. Scripts and styles are compressed once; text answers as they leave."""

import gzip
import hashlib
import threading
from importlib.util import find_spec
from pathlib import Path

import flask

from agescope.server.http import frames

_STATIC = ("/assets/", "/_dash-component-suites/")
_TEXT = ("text/", "application/javascript", "application/json", "image/svg+xml")
_ONE_PACKET = 1400
_YEAR = 365 * 24 * 3600
_LARGE_SCRIPTS = {
    "dash": ["dash-renderer/build/dash_renderer.min.js", "dcc/dash_core_components.js"],
    "plotly": ["package_data/plotly.min.js"],
}

# Keyed by content, so the cache is bounded by the files that we ship, whatever addresses are asked for.
_compressed: dict[str, bytes] = {}
_lock = threading.Lock()


def compress_large_scripts() -> None:
    """Spares each worker's first visitor the wait. zlib releases the GIL, so this can run beside imports."""
    for package, names in _LARGE_SCRIPTS.items():
        spec = find_spec(package)
        assert spec and spec.origin
        for name in names:
            content = (Path(spec.origin).parent / name).read_bytes()
            _compress_once(_digest(content), content)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _compress_once(digest: str, content: bytes) -> bytes:
    with _lock:
        if digest not in _compressed:
            _compressed[digest] = gzip.compress(content, compresslevel=6, mtime=0)
        return _compressed[digest]


def finish(response: flask.Response) -> flask.Response:
    if response.status_code != 200 or response.content_encoding:
        return response
    if flask.request.path.startswith(_STATIC):
        if response.mimetype == "text/html":
            # An older version's file. Dash answers with its page, which no browser must keep under that name.
            return flask.Response("There is no such file.", 404, mimetype="text/plain")
        return _finish_static(response)
    response.headers.setdefault("Cache-Control", "no-store" if flask.request.method == "POST" else "no-cache")
    if not response.is_streamed and _compresses(response):
        _set_compressed(response, gzip.compress(response.get_data(), compresslevel=1))
    return response


def _finish_static(response: flask.Response) -> flask.Response:
    # An asset's address holds the digest of them all. Dash sets a lifetime where its address holds a version.
    versioned = flask.request.path.startswith("/assets/") or response.cache_control.max_age
    response.headers["Cache-Control"] = f"public, max-age={_YEAR}, immutable" if versioned else "no-cache"
    response.direct_passthrough = False
    content = response.get_data()
    digest = _digest(content)
    response.set_etag(digest, weak=True)
    if _compresses(response):
        _set_compressed(response, _compress_once(digest, content))
    response.make_conditional(flask.request)
    return response


def _compresses(response: flask.Response) -> bool:
    if response.mimetype == frames.MEDIA_TYPE:
        is_text = frames.is_mostly_text(response.get_data())
    else:
        is_text = (response.mimetype or "").startswith(_TEXT)
    if not is_text or len(response.get_data()) < _ONE_PACKET:
        return False
    response.vary.add("Accept-Encoding")
    return flask.request.accept_encodings["gzip"] > 0


def _set_compressed(response: flask.Response, body: bytes) -> None:
    response.set_data(body)
    response.content_encoding = "gzip"
