import gzip
import mimetypes

import flask
import pytest

from agescope.server.http import static_files, web

SCRIPT = "console.log('the same line, many times');\n" * 200
PAGE = '<script>start()</script><script type="application/json">{}</script>'


@pytest.fixture
def site(configure, tmp_path):
    """The service on a small site of its own, with chosen settings."""

    def build(**settings):
        configure(**settings)
        (tmp_path / "a.js").write_text(SCRIPT)
        server = flask.Flask("site", static_folder=tmp_path, static_url_path="/assets/digest")
        server.add_url_rule("/", "/", lambda: PAGE)
        server.add_url_rule("/<path:path>", "page", lambda path: f"{PAGE}<script>{path}</script>")
        server.add_url_rule("/broken", "broken", lambda: 1 / 0)
        web.install(server)
        return server.test_client()

    return build


def test_static_files_are_compressed_once_and_kept_for_ever(site, monkeypatch):
    client, accept = site(), {"Accept-Encoding": "gzip"}
    first = client.get("/assets/digest/a.js", headers=accept)
    assert gzip.decompress(first.data).decode() == SCRIPT
    assert first.cache_control.immutable and first.cache_control.max_age >= 365 * 86400
    monkeypatch.setattr(static_files.gzip, "compress", pytest.fail)
    assert client.get("/assets/digest/a.js?again", headers=accept).data == first.data
    assert client.get("/assets/digest/a.js").text == SCRIPT
    assert (
        client.get("/assets/digest/a.js", headers={"If-None-Match": first.headers["ETag"]}).status_code == 304
    )


@pytest.mark.parametrize(
    "path", ["/assets/older/a.js", "/assets/digest/missing.js", "/api/v1/missing", "/api/v2/run"]
)
def test_what_is_missing_is_not_answered_with_the_page(site, path):
    response = site().get(path)
    assert response.status_code == 404
    assert not response.cache_control.immutable


def test_a_missing_route_is_answered_with_those_that_exist(site):
    message = site().get("/api/v1/missing").json["error"]["message"]
    assert all(route in message for route in ("GET /api/v1/models", "POST /api/v1/run", "POST /api/v1/fit"))


def test_a_script_is_served_as_one_whatever_the_windows_registry_calls_it(site):
    mimetypes.add_type("text/plain", ".js")  # as Python does on reading such a registry
    assert site().get("/assets/digest/a.js").mimetype == "text/javascript"


def test_a_page_may_run_only_its_own_scripts_and_only_the_embed_view_may_be_framed(site):
    client = site()
    headers = client.get("/injected()").headers
    policy = headers["Content-Security-Policy"]
    assert policy.count("'sha256-") == 1 and "unsafe-eval" not in policy
    assert "default-src 'self'" in policy and "frame-ancestors 'self'" in policy
    assert headers["X-Content-Type-Options"] == "nosniff"
    embedded = client.get("/explore?view.mode=embed").headers
    assert "frame-ancestors" not in embedded["Content-Security-Policy"] and "X-Frame-Options" not in embedded


def test_a_fault_is_logged_and_not_shown(site, caplog):
    response = site().get("/broken")
    assert (response.status_code, response.json["error"]["kind"]) == (500, "internal")
    assert "ZeroDivision" in caplog.text and "ZeroDivision" not in response.text


@pytest.mark.parametrize("path", ["/epi/healthz", "/healthz"])
def test_a_prefix_works_whether_or_not_the_proxy_strips_it(site, path):
    assert site(url_prefix="epi").get(path).json["status"] == "ok"


def test_a_request_past_the_size_limit_is_refused(site):
    response = site(max_request_bytes=100_000).post("/api/v1/run", data=bytes(100_001))
    assert response.status_code == 413
    assert "limit of 0.1 MB" in response.json["error"]["message"]


@pytest.mark.parametrize(("proxies", "second_address"), [(0, 429), (1, 400)])
def test_requests_are_counted_by_address_and_only_a_declared_proxy_may_name_one(
    site, proxies, second_address
):
    client = site(requests_per_second=0.001, proxies=proxies)

    def ask(address):
        return client.post("/api/v1/run", headers={"X-Forwarded-For": address})

    assert ask("192.0.2.1").status_code == 400
    refused = ask("192.0.2.1")
    assert refused.status_code == 429 and int(refused.headers["Retry-After"]) > 0
    assert ask("192.0.2.2").status_code == second_address
    assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize("route", ["model", "explore/rates"])
def test_the_shortcut_and_flask_give_the_same_answer(site, route):
    client, body = site(), b'{"scenario": {"model": "hbv-age"}}'
    unknown_length = {"environ_overrides": {"CONTENT_LENGTH": "", "wsgi.input_terminated": True}}
    _, short, long = (client.post(f"/_data/{route}", data=body, **way) for way in ({}, {}, unknown_length))
    assert (short.data, sorted(short.headers)) == (long.data, sorted(long.headers))


def test_a_file_to_save_is_compressed_and_a_frame_of_numbers_is_not(site):
    client, accept = site(), {"Accept-Encoding": "gzip"}
    curve = {"kind": "curve", "x": list(range(1000)), "y": [0.1] * 1000}
    body = {"scenario": {"model": "sir-infection-age", "profiles": {"beta_a": curve}}}
    client.post("/_data/scenario-file/write", json=body)  # the first request imports the route
    saved = client.post("/_data/scenario-file/write", json=body, headers=accept)
    assert gzip.decompress(saved.data) == client.post("/_data/scenario-file/write", json=body).data
    assert client.post("/_data/explore/rates", json=body, headers=accept).data.startswith(b"AGS1")


def test_the_shortcut_keeps_the_limits(site):
    client = site(max_request_bytes=100, requests_per_second=0.2)
    bodies = [bytes(101), b"{}", b'{"scenario": {"model": "sirs-waning"}}']
    kinds = [client.post("/_data/model", data=body).json["error"]["kind"] for body in bodies]
    assert kinds == ["limit", "input", "busy"]
