"""Security headers. The content policy is also what guarantees that a page asks nothing of another host."""

import base64
import functools
import hashlib
import re

import flask

HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
}
# Plotly sets styles inline, and exports pictures through data: and blob: addresses.
_PAGE_POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; "
    "object-src 'none'; base-uri 'self'; form-action 'self'"
)


def add_headers(response: flask.Response) -> flask.Response:
    response.headers.update(HEADERS)
    if response.mimetype == "text/html":
        policy = _page_policy(flask.current_app.view_functions.get("/"))
        # Only the embed view is meant for a frame on another site's page.
        if flask.request.args.get("view.mode") != "embed":
            policy += "; frame-ancestors 'self'"
            response.headers["X-Frame-Options"] = "SAMEORIGIN"
        response.headers["Content-Security-Policy"] = policy
    return response


@functools.cache
def _page_policy(index: flask.typing.RouteCallable | None) -> str:
    """The content security policy. It allows only the inline scripts of the home page as we ship it."""
    with flask.current_app.test_request_context("/"):
        page = str(index()) if index else ""
    scripts = filter(
        None, re.findall(r"<script(?![^>]*application/json)[^>]*>(.*?)</script>", page, re.DOTALL)
    )
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    return _PAGE_POLICY.format(scripts=" ".join(f"'sha256-{digest}'" for digest in hashes))
