"""Two real instances under a prefix, behind nginx with the shipped configuration, sharing a real Redis."""

import json
import re
import socket
import subprocess
import urllib.request
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

import solvers
from models.catalog import catalog

SHIPPED = Path(__file__).parents[3] / "deploy" / "nginx.conf"
_fresh = count(1)


class Daemon:
    def __init__(self, command, port, wait_until):
        self.command, self.port, self._wait_until = [str(part) for part in command], port, wait_until
        self.start()

    def start(self):
        self._process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL)
        self._wait_until(self._listens, self.command[0])

    def _listens(self):
        assert self._process.poll() is None
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def stop(self):
        self._process.terminate()
        self._process.wait()


@pytest.fixture(scope="module")
def redis(program, free_port, wait_until, tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("redis")
    options = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]
    daemon = Daemon([program("redis-server"), *options], port, wait_until)
    yield daemon
    daemon.stop()


@pytest.fixture(scope="module")
def replicas(start_server, redis):
    solvers.prepare(catalog()["sirs-waning"])
    settings = {"redis_url": f"redis://127.0.0.1:{redis.port}", "url_prefix": "/epi/", "proxies": 1}
    servers = [start_server(**settings) for _ in range(2)]
    yield servers
    for server in servers:
        server.stop()


@pytest.fixture(scope="module")
def proxy(program, replicas, free_port, wait_until, tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("nginx")
    site = re.sub(
        r"server agescope:8050(.*;)",
        lambda line: " ".join(f"server 127.0.0.1:{replica.port}{line[1]}" for replica in replicas),
        SHIPPED.read_text().replace("listen 8080", f"listen 127.0.0.1:{port}"),
    )
    scratch = "".join(
        f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid nginx.pid; events {{}} "
        f"http {{ access_log off; {scratch}\n{site} }}"
    )
    daemon = Daemon([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port, wait_until)
    yield f"http://127.0.0.1:{port}"
    daemon.stop()


def new_beta():
    return 0.3 + next(_fresh) / 10_000


def ask(origin, beta):
    """Checks the answer, and returns where it came from."""
    body = json.dumps({"scenario": {"model": "sirs-waning", "parameters": {"beta": beta}}}).encode()
    with urllib.request.urlopen(f"{origin}/epi/api/v1/analyze", body) as response:
        assert json.load(response)["r0"] == pytest.approx(beta / 0.2001)
        return response.headers["X-Cache"]


def cache_state(replica):
    return json.load(urllib.request.urlopen(f"{replica.url}/healthz"))["cache"]


def test_one_replica_reuses_what_the_other_computed(replicas, proxy):
    beta = new_beta()
    assert [ask(origin, beta) for origin in (replicas[0].url, replicas[1].url, proxy)] == [
        "computed",
        "hit",
        "hit",
    ]
    assert not any(list(replica.cache_dir.glob("results*")) for replica in replicas)


def test_every_address_in_a_page_lies_under_the_prefix(proxy):
    page = urllib.request.urlopen(f"{proxy}/epi/explore").read().decode()
    addresses = re.findall(r'(?:src|href)="([^"#]+)"', page)
    assert addresses and [address for address in addresses if not address.startswith("/epi/")] == []
    for address in addresses:
        assert urllib.request.urlopen(proxy + address).headers.get_content_type() != "text/html"


def test_answers_stay_right_while_redis_is_down_and_the_cache_comes_back(replicas, proxy, redis, wait_until):
    first, beta = replicas[0], new_beta()
    ask(first.url, beta)
    redis.stop()
    assert [ask(origin, beta) for origin in (first.url, proxy, proxy)] == ["computed"] * 3
    assert cache_state(first) == "unavailable"
    redis.start()
    wait_until(lambda: ask(first.url, beta) == "hit")
    assert cache_state(first) == "ok"
    assert first.log().count("The cache failed") == 1 and "The cache is back" in first.log()


def test_nobody_notices_a_replica_shutting_down(replicas, proxy):
    assert replicas[0].stop() == 0
    assert [ask(proxy, new_beta()) for _ in range(4)] == ["computed"] * 4
    assert "Traceback" not in replicas[0].log()
