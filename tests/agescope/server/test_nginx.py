"""The shipped site for nginx, with stand-ins on loopback for Docker's name server and for the replicas."""

import socket
import socketserver
import struct
import sys
import threading
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has many loopback addresses.")

FIRST, SECOND, STOPPED = "127.0.0.2", "127.0.0.3", "127.0.0.4"


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


@pytest.fixture(scope="module")
def network(start_nginx, free_port):
    """The name `agescope` stands for `network.addresses`. Each replica answers with its own address."""
    network, port, over = SimpleNamespace(addresses=[], long_jobs=[]), free_port(), threading.Event()

    class NameServer(socketserver.BaseRequestHandler):
        def handle(self):
            query, connection = self.request
            records = [
                struct.pack("!3HIH4s", 0xC00C, 1, 1, 600, 4, socket.inet_aton(address))
                for address in network.addresses
            ]
            header = query[:2] + struct.pack("!5H", 0x8180, 1, len(records), 0, 0)
            connection.sendto(header + query[12:] + b"".join(records), self.client_address)

    class Replica(BaseHTTPRequestHandler):
        def do_POST(self):
            if self.path == "/long":
                network.long_jobs.append(self.server)
                over.wait()
                return
            self.send_response(200)
            self.send_header("Replica", self.server.server_address[0])
            self.end_headers()

    with ExitStack() as servers:
        for address in (FIRST, SECOND):
            servers.enter_context(serving(ThreadingHTTPServer((address, port), Replica)))
        names = servers.enter_context(serving(socketserver.UDPServer(("127.0.0.1", 0), NameServer)))
        # The waits are the shipped ones in their order, but shorter.
        network.proxy = start_nginx(
            resolver=f"127.0.0.1:{names} valid=1s ipv6=off",
            set=f"$replicas agescope:{port}",
            proxy_read_timeout="2s",
            proxy_next_upstream_timeout="1s",
        )
        yield network
        over.set()


def ask(network, path="/"):
    with urllib.request.urlopen(network.proxy + path, b"") as response:
        return response.headers["Replica"]


def test_replicas_may_come_and_go_while_nginx_runs(network, wait_until):
    network.addresses = [FIRST]
    wait_until(lambda: ask(network) == FIRST)
    network.addresses = [STOPPED, SECOND]
    wait_until(lambda: ask(network) == SECOND)
    assert {ask(network) for _ in range(10)} == {SECOND}


def test_a_job_that_outlasts_the_wait_is_not_run_again(network, wait_until):
    network.addresses = [FIRST, SECOND]
    wait_until(lambda: {ask(network) for _ in range(10)} == {FIRST, SECOND})
    with pytest.raises(urllib.error.HTTPError, match="504"):
        ask(network, "/long")
    assert len(network.long_jobs) == 1
