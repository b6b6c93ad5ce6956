"""Two real instances under a prefix, behind nginx with the shipped configuration, sharing a real Redis."""

import json
import re
import urllib.error
import urllib.request
from itertools import count

import pytest
from redis import Redis

import solvers
from models.catalog import catalog

_fresh = count(1)


@pytest.fixture(scope="module")
def redis(start_daemon, free_port, tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("redis")
    return start_daemon(
        "redis-server", port, "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder
    )


@pytest.fixture(scope="module")
def replicas(start_server, redis):
    solvers.prepare(catalog()["sirs-waning"])
    settings = {"redis_url": f"redis://127.0.0.1:{redis.port}", "url_prefix": "/epi/", "proxies": 1}
    servers = [start_server(**settings) for _ in range(2)]
    yield servers
    for server in servers:
        server.stop()


@pytest.fixture(scope="module")
def proxy(start_nginx, replicas):
    """With fixed addresses, as the manual has it for a proxy outside Docker."""
    servers = " ".join(f"server 127.0.0.1:{replica.port} max_fails=0;" for replica in replicas)
    upstream = f"upstream replicas {{ least_conn; keepalive 64; {servers} }}"
    return start_nginx(upstream, resolver=None, set="$replicas replicas")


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


def test_a_full_redis_is_still_read(replicas, redis):
    first, stored, new = replicas[0], new_beta(), new_beta()
    ask(first.url, stored)
    with Redis(host="127.0.0.1", port=redis.port) as control:
        control.config_set("maxmemory", 1)  # with the default policy, which evicts nothing
        assert [ask(first.url, beta) for beta in (new, stored, new)] == ["computed", "hit", "computed"]
        assert cache_state(first) == "read-only" and first.log().count("maxmemory-policy") == 1
        control.config_set("maxmemory", 0)
    assert [ask(first.url, new), ask(first.url, new), cache_state(first)] == ["computed", "hit", "ok"]


def test_too_large_a_request_gets_our_own_refusal_directly_and_through_the_proxy(replicas, proxy):
    for origin in (replicas[0].url, proxy):
        with pytest.raises(urllib.error.HTTPError) as refused:
            urllib.request.urlopen(f"{origin}/epi/api/v1/run", bytes(20_000_000))
        assert "limit of 2 MB" in json.load(refused.value)["error"]["message"]


def test_nobody_notices_a_replica_shutting_down(replicas, proxy):
    assert replicas[0].stop() == 0
    assert [ask(proxy, new_beta()) for _ in range(4)] == ["computed"] * 4
    assert "Traceback" not in replicas[0].log()
